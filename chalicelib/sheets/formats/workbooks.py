"""Read xlsx, xls and ods workbooks, after making sure that they fit in memory."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from chalicelib.sheets.cells.money import NumberText
from chalicelib.sheets.formats import unpacking
from chalicelib.sheets.formats.extents import check_extents
from chalicelib.sheets.formats.letters import column_letters
from chalicelib.sheets.formats.looks import Looks, ods_looks, xlsx_looks

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_WORD_DOCUMENT = "WordDocument".encode("utf-16-le")


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._archive = None
        if data.startswith(unpacking.ZIP_SIGNATURE):
            with unpacking.refusing_damage():
                self._archive = zipfile.ZipFile(io.BytesIO(data))
                check_extents(self._archive)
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
                yield (
                    number,
                    margin + [v.strip() if isinstance(v, str) else _text(v) for v in values],
                )

    def looks(self, name: str, position: int) -> Looks:
        """Of an xls file, only the merged cells are known."""
        looks = Looks()
        with unpacking.refusing_damage():
            if self._archive and "content.xml" in self._archive.namelist():
                return ods_looks(self._archive, name, position)
            if self._archive:
                looks = xlsx_looks(self._archive, name, column_letters(position))
        for (top, left), (bottom, _) in self._sheet(name).merged_cell_ranges or ():
            if bottom > top:
                looks.merged_down[top + 1, left] = bottom + 1
        return looks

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
