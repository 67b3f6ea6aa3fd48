"""Send several files, each in its turn, whatever became of those before it."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from chalicelib.domain.errors import DomainError
from chalicelib.ops.client import ApiError
from chalicelib.ops.console import complain

Files = Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, metavar="FILE...")]


def send_each(files: list[Path], send: Callable[[Path], bool]) -> None:
    """`send` says whether all of a file was taken. Exits with 1 unless every file was."""
    all_taken = True
    for path in files:
        try:
            all_taken &= send(path)
        except DomainError as error:
            if isinstance(error, ApiError) and error.status in (0, 401, 403):
                raise  # No other file would fare better.
            complain(f"{path.name}: {error.message}")
            all_taken = False
    if not all_taken:
        raise typer.Exit(1)
