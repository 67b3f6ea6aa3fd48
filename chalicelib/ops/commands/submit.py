"""`apc-monitor submit`: send files of records, or spreadsheets."""

from pathlib import Path
from typing import Annotated

import typer

from chalicelib.domain.errors import DomainError
from chalicelib.ops.client import ApiClient, ApiError
from chalicelib.ops.commands.submit_records import submit_records
from chalicelib.ops.console import complain
from chalicelib.ops.record_files import holds_json


def _sheet_option(help_text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help_text, rich_help_panel="Spreadsheets")
    return option


def submit(
    files: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, metavar="FILE...")],
    institution: Annotated[str | None, _sheet_option("Who paid, if the file does not say.")] = None,
    dates: Annotated[str | None, _sheet_option("dmy or mdy.")] = None,
    cost_column: Annotated[str | None, _sheet_option("The header of the cost column.")] = None,
    currency: Annotated[str | None, _sheet_option("The cost column's currency.")] = None,
    decimal: Annotated[str | None, _sheet_option("The decimal mark: point or comma.")] = None,
    sheet: Annotated[str | None, _sheet_option("The name of the sheet to read.")] = None,
    encoding: Annotated[str | None, _sheet_option("Such as utf-8 or cp1252.")] = None,
    dry_run: Annotated[bool, _sheet_option("Check the file, and store no payments.")] = False,
) -> None:
    """Send JSON, JSON Lines or spreadsheets to APC_MONITOR_URL with APC_MONITOR_KEY."""
    client = ApiClient.from_environment()
    given = {
        "institution": institution,
        "dates": dates,
        "cost_column": cost_column,
        "currency": currency,
        "decimal": decimal,
        "sheet": sheet,
        "encoding": encoding,
        "dry_run": "true" if dry_run else None,
    }
    options = {name: value for name, value in given.items() if value is not None}
    # Every file gets its turn, whatever became of those before it.
    results = [_submit_file(client, path, options) for path in files]
    if not all(results):
        raise typer.Exit(1)


def _submit_file(client: ApiClient, path: Path, options: dict[str, str]) -> bool:
    try:
        if not holds_json(path):
            from chalicelib.ops.commands.submit_sheet import submit_sheet

            return submit_sheet(client, path, options)
        if options:
            flag = next(iter(options)).replace("_", "-")
            raise DomainError(f"--{flag} is for spreadsheets, so this JSON file was not sent.")
        return submit_records(client, path)
    except DomainError as error:
        if isinstance(error, ApiError) and error.status in (0, 401, 403):
            raise  # No other file would fare better.
        complain(f"{path.name}: {error.message}")
        return False
