"""`apc-monitor journals`: keep the journal directory."""

from pathlib import Path
from typing import Annotated

import typer

from chalicelib.domain.errors import DomainError
from chalicelib.ops.client import ApiClient, ApiError
from chalicelib.ops.console import complain

commands = typer.Typer(help="Keep the journal directory.", no_args_is_help=True)


@commands.command("import")
def import_journals(
    files: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, metavar="FILE...")],
    as_of: Annotated[
        str | None, typer.Option(help="When the file's prices held: 2024, 2024-03 or 2024-03-01.")
    ] = None,
    dates: Annotated[str | None, typer.Option(help="dmy or mdy.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as utf-8 or cp1252.")] = None,
    dry_run: Annotated[bool, typer.Option(help="Report on the file, and load nothing.")] = False,
) -> None:
    """Load DOAJ's CSV or JSON dump into APC_MONITOR_URL, with an admin's APC_MONITOR_KEY."""
    from chalicelib.ops.commands.submit_sheet import submit_sheet

    client = ApiClient.from_environment()
    given = {"as_of": as_of, "dates": dates, "encoding": encoding, "dry_run": dry_run and "true"}
    options = {"kind": "journals"} | {name: value for name, value in given.items() if value}
    all_loaded = True
    for path in files:
        try:
            all_loaded &= submit_sheet(client, path, options)
        except DomainError as error:
            if isinstance(error, ApiError) and error.status in (0, 401, 403):
                raise  # No other file would fare better.
            complain(f"{path.name}: {error.message}")
            all_loaded = False
    if not all_loaded:
        raise typer.Exit(1)
