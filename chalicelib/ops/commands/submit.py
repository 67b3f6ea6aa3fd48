"""`apc-monitor submit`: send files of records, or spreadsheets."""

from pathlib import Path

import typer

from chalicelib.domain.errors import DomainError
from chalicelib.ops.client import ApiClient
from chalicelib.ops.commands import sheet_options
from chalicelib.ops.commands.submit_files import Files, send_each
from chalicelib.ops.commands.submit_records import submit_records
from chalicelib.ops.commands.submit_sheet import submit_sheet
from chalicelib.ops.record_files import holds_json


def submit(
    context: typer.Context,
    files: Files,
    institution: sheet_options.Institution = None,
    dates: sheet_options.Dates = None,
    cost_column: sheet_options.CostColumn = None,
    currency: sheet_options.Currency = None,
    decimal: sheet_options.DecimalMark = None,
    sheet: sheet_options.SheetName = None,
    encoding: sheet_options.Encoding = None,
    dry_run: sheet_options.DryRun = False,
) -> None:
    """Send JSON, JSON Lines or spreadsheets to APC_MONITOR_URL with APC_MONITOR_KEY."""
    client = ApiClient.from_environment()
    options = sheet_options.given(context)
    send_each(files, lambda path: _submit_file(client, path, options))


def _submit_file(client: ApiClient, path: Path, options: dict[str, str]) -> bool:
    if not holds_json(path):
        return submit_sheet(client, path, options)
    if options:
        flag = next(iter(options)).replace("_", "-")
        raise DomainError(f"--{flag} is for spreadsheets, so this JSON file was not sent.")
    return submit_records(client, path)
