"""`apc-monitor journals`: keep the journal directory."""

from typing import Annotated

import typer

from chalicelib.ops.client import ApiClient
from chalicelib.ops.commands import sheet_options
from chalicelib.ops.commands.submit_files import Files, send_each
from chalicelib.ops.commands.submit_sheet import submit_sheet

commands = typer.Typer(help="Keep the journal directory.", no_args_is_help=True)


@commands.command("import")
def import_journals(
    context: typer.Context,
    files: Files,
    as_of: Annotated[
        str | None, typer.Option(help="When the file's prices held: 2024, 2024-03 or 2024-03-01.")
    ] = None,
    dates: sheet_options.Dates = None,
    encoding: sheet_options.Encoding = None,
    dry_run: sheet_options.DryRun = False,
) -> None:
    """Load DOAJ's CSV or JSON dump into APC_MONITOR_URL, with an admin's APC_MONITOR_KEY."""
    client = ApiClient.from_environment()
    options = sheet_options.given(context) | {"kind": "journals"}
    send_each(files, lambda path: submit_sheet(client, path, options))
