"""Measure a workbook's sheets first, since calamine ends the process if it runs out of memory."""

import re
import zipfile
from typing import IO
from xml.parsers import expat

from chalicelib.domain.errors import TooLarge
from chalicelib.sheets import limits
from chalicelib.sheets.formats import unpacking
from chalicelib.sheets.formats.letters import column_number
from chalicelib.sheets.formats.looks import whole_rows

# A cell's opening tag, unless it closes at once: those are only formatted, and take no room.
_FILLED_CELL = re.compile(rb'c [^<>]*?\br="([A-Z]{1,3})([0-9]{1,10})"[^<>]*(?<!/)>(?!</)')
_ADVICE = "Delete any stray cells far from the table, or save the sheet as CSV."


def check_extents(archive: zipfile.ZipFile) -> None:
    """Reading every part to its end also proves the sizes that the archive declares."""
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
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
    height = width = filled_rows = values = 0
    for xml in whole_rows(part):
        if cells := _FILLED_CELL.findall(xml):
            rows = {row for _, row in cells}
            filled_rows += len(rows)
            height = max(height, *map(int, rows))
            width = max(width, *map(column_number, {column for column, _ in cells}))
            limits.check_row_count(filled_rows)
            _check_area(height, width)
        # Some programs give cells no address.
        values += xml.count(b"</v>") + xml.count(b"</is>")
        _check_cell_count(values)


def _check_area(height: int, width: int) -> None:
    if height * width > limits.MAX_WORKBOOK_CELLS:
        raise TooLarge(
            f"A sheet reaches row {height:,} and column {width:,}, which is past the limit of "
            f"{limits.MAX_WORKBOOK_CELLS:,} cells in a workbook's sheet. {_ADVICE}"
        )


def _check_cell_count(cells: int) -> None:
    if cells > limits.MAX_WORKBOOK_CELLS:
        raise TooLarge(
            f"The workbook is past the limit of {limits.MAX_WORKBOOK_CELLS:,} cells. {_ADVICE}"
        )


class _OpenDocumentExtent:
    """An ods file says 'repeat this cell N times', so a few bytes can stand for a vast sheet.

    calamine holds all of its sheets at once, so they are added up.
    """

    def __init__(self) -> None:
        self.row = self.column = self.width = self.area = self.earlier_sheets = 0

    def check(self, content: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        try:
            parser.ParseFile(content)
        except (expat.ExpatError, LookupError) as error:
            raise unpacking.damaged(error) from None

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "office:text":
            raise unpacking.not_a_spreadsheet("a text document")
        if tag == "table:table":
            self.earlier_sheets += self.area
            self.row = self.width = self.area = 0
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                self.width = max(self.width, self.column)
                self.area = self.row * self.width
                _check_area(self.row, self.width)
                _check_cell_count(self.earlier_sheets + self.area)
