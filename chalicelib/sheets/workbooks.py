"""Read xlsx, xls and ods workbooks, after making sure that they fit in memory."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO
from xml.parsers import expat

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from chalicelib.domain.errors import TooLarge
from chalicelib.sheets import limits, unpacking
from chalicelib.sheets.cells.money import NumberText

# A cell's opening tag, unless it closes at once: those are only formatted, and take no room.
_FILLED_CELL = re.compile(rb'c [^<>]*?\br="([A-Z]{1,3})([0-9]{1,10})"[^<>]*(?<!/)>(?!</)')
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_WORD_DOCUMENT = "WordDocument".encode("utf-16-le")


class Workbook:
    def __init__(self, data: bytes) -> None:
        if data.startswith(unpacking.ZIP_SIGNATURE):
            with unpacking.refusing_damage():
                _check_extents(zipfile.ZipFile(io.BytesIO(data)))
        elif _ENCRYPTED in data:
            raise unpacking.password_protected()
        elif _WORD_DOCUMENT in data and "Workbook".encode("utf-16-le") not in data:
            raise unpacking.not_a_spreadsheet("a Word document")
        with _refusing_faults():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._loaded: tuple[str, CalamineSheet] | None = None

    def sheet_names(self) -> list[str]:
        return [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]

    def rows(self, name: str) -> Iterator[tuple[int, list[str]]]:
        sheet = self._sheet(name)
        if sheet.start is None:
            return
        # calamine leaves out the empty columns on the left, but not the empty rows on top.
        margin = [""] * sheet.start[1]
        for number, values in enumerate(sheet.iter_rows(), start=1):
            if values.count("") < len(values):
                yield number, margin + [v if isinstance(v, str) else _text(v) for v in values]

    def _sheet(self, name: str) -> CalamineSheet:
        """One sheet is kept at a time, because the limits are for one."""
        if self._loaded is None or self._loaded[0] != name:
            self._loaded = None
            with _refusing_faults():
                self._loaded = name, self._book.get_sheet_by_name(name)
        return self._loaded[1]


@contextmanager
def _refusing_faults() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise unpacking.password_protected() from None
    except (CalamineError, OSError) as error:
        raise unpacking.damaged(error) from None
    except BaseException as error:
        # A Rust panic arrives as a class that cannot be imported, and is no `Exception`.
        if type(error).__name__ != "PanicException":
            raise
        raise unpacking.damaged(error) from None


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        # Fifteen digits are what a spreadsheet shows, and what its user adds up.
        return NumberText(format(Decimal(f"{value:.15g}"), "f"))
    if isinstance(value, datetime):
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _check_extents(archive: zipfile.ZipFile) -> None:
    """calamine ends the process if it runs out of memory, so each sheet is measured first.

    Reading every part to its end also proves the sizes that the archive declares.
    """
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise unpacking.password_protected()
    for member in archive.infolist():
        with archive.open(member) as part:
            if member.filename == "content.xml":
                _OpenDocumentExtent().check(part)
            else:
                _check_xlsx_extent(part)


def _check_xlsx_extent(part: IO[bytes]) -> None:
    height = width = filled_rows = 0
    rest = b""
    while block := part.read(limits.MEGABYTE):
        whole, _, tail = (rest + block).rpartition(b"row>")
        rest = tail[-limits.MEGABYTE :]
        if cells := _FILLED_CELL.findall(whole):
            rows = {row for _, row in cells}
            filled_rows += len(rows)
            height = max(height, *map(int, rows))
            width = max(width, *map(_column_number, {column for column, _ in cells}))
            limits.check_row_count(filled_rows)
            _check_area(height, width)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_area(height: int, width: int) -> None:
    if height * width > limits.MAX_WORKBOOK_CELLS:
        raise TooLarge(
            f"A sheet reaches row {height:,} and column {width:,}, which is past the limit of "
            f"{limits.MAX_WORKBOOK_CELLS:,} cells in a workbook's sheet. Delete any stray cells "
            "far from the table, or save it as CSV."
        )


class _OpenDocumentExtent:
    """An ods file says 'repeat this cell N times', so a few bytes can stand for a vast sheet."""

    def __init__(self) -> None:
        self.row = self.column = self.width = 0

    def check(self, content: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        try:
            parser.ParseFile(content)
        except expat.ExpatError as error:
            raise unpacking.damaged(error) from None

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "office:text":
            raise unpacking.not_a_spreadsheet("a text document")
        if tag == "table:table":
            self.row = self.width = 0
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                self.width = max(self.width, self.column)
                _check_area(self.row, self.width)
