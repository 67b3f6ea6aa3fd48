"""`apc-monitor check`: a spreadsheet's report, without a server."""

from pathlib import Path
from typing import Annotated

import typer

from chalicelib.domain.jsonio import dumps
from chalicelib.domain.uploads import ReadingOptions
from chalicelib.domain.validation import validate
from chalicelib.ops.commands.sheet_report import report_lines
from chalicelib.ops.console import say
from chalicelib.sheets.limits import check_file_size
from chalicelib.sheets.report import problems_as_csv


def check(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's form.")] = False,
    problems: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Write every problem to this CSV file.")
    ] = None,
    institution: Annotated[str | None, typer.Option(help="For rows that name none.")] = None,
    dates: Annotated[str | None, typer.Option(help="dmy or mdy.")] = None,
    cost_column: Annotated[str | None, typer.Option(help="Its header or its letter.")] = None,
    currency: Annotated[str | None, typer.Option(help="The cost column's currency.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The name of the sheet to read.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as utf-8 or cp1252.")] = None,
) -> None:
    """Print a spreadsheet's report, and send nothing. Exits with 1 if any row is rejected."""
    from chalicelib.sheets.returns import read_return

    given = {
        "institution": institution,
        "dates": dates,
        "cost_column": cost_column,
        "currency": currency,
        "decimal": decimal,
        "sheet": sheet,
        "encoding": encoding,
    }
    options = validate(ReadingOptions, given, noun="option")
    if problems and problems.exists() and problems.samefile(file):
        raise typer.BadParameter("That would overwrite the spreadsheet.", param_hint="--problems")
    check_file_size(file.stat().st_size)
    read = read_return(file.read_bytes(), options)
    if problems:
        problems.write_bytes(problems_as_csv(read.problems.problems()))
    if as_json:
        typer.echo(dumps(read.report()).encode())
    else:
        for line in report_lines(read.report()):
            say(line)
    if read.figures["rejected"]:
        raise typer.Exit(1)
