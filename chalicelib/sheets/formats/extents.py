"""Measure a workbook's sheets first, since calamine ends the process if it runs out of memory."""

import re
import zipfile
from array import array
from collections.abc import Sequence
from typing import IO
from xml.parsers import expat

from chalicelib.domain.errors import TooLarge
from chalicelib.sheets import limits
from chalicelib.sheets.formats import unpacking
from chalicelib.sheets.formats.letters import column_number
from chalicelib.sheets.formats.looks import pieces

# A cell's opening tag, unless it closes at once: those are only formatted, and take no room.
_FILLED_CELL = re.compile(rb'c [^<>]*?\br="([A-Z]{1,3})([0-9]{1,10})"[^<>]*(?<!/)>(?!</)')
_SHARED_TEXT = re.compile(rb't="s"[^<>]*>\s*<(?:\w+:)?v>([0-9]{1,10})<')
_OWN_TEXT = re.compile(rb"<t[ >][^<]*")
_ADVICE = "Delete any stray cells far from the table, or save the sheet as CSV."


def check_extents(archive: zipfile.ZipFile) -> None:
    """Reading every part to its end also proves the sizes that the archive declares."""
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise unpacking.password_protected()
    lengths = _shared_text_lengths(archive)
    for member in archive.infolist():
        with archive.open(member) as part:
            if member.filename == "content.xml":
                _OpenDocumentExtent().check(part)
            else:
                _check_xlsx_extent(part, lengths)


def _shared_text_lengths(archive: zipfile.ZipFile) -> Sequence[int]:
    lengths = array("L")
    for member in archive.infolist():
        if member.filename.lower() == "xl/sharedstrings.xml":
            with archive.open(member) as part:
                for xml in pieces(part, ending=b"</si>"):
                    texts = xml.split(b"</si>")[:-1]
                    lengths.extend(max(len(text) - len("<si><t></t>"), 0) for text in texts)
                    _check_cell_count(len(lengths))
            _check_text(sum(lengths))
    return lengths


def _check_xlsx_extent(part: IO[bytes], lengths: Sequence[int]) -> None:
    height = width = filled_rows = values = text = 0
    for xml in pieces(part, ending=b"row>"):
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
        text += sum(lengths[n] for n in map(int, _SHARED_TEXT.findall(xml)) if n < len(lengths))
        text += sum(len(own) - len("<t>") for own in _OWN_TEXT.findall(xml))
        _check_text(text)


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


def _check_text(size: int) -> None:
    if size > limits.MAX_WORKBOOK_TEXT_BYTES:
        limit = limits.MAX_WORKBOOK_TEXT_BYTES // limits.MEGABYTE
        raise TooLarge(f"The workbook is past the limit of {limit} MB of text. Save it as CSV.")


class _OpenDocumentExtent:
    """An ods file says 'repeat this cell N times', so a few bytes can stand for a vast sheet.

    calamine holds all of its sheets at once, so they are added up.
    """

    def __init__(self) -> None:
        self.row = self.column = self.width = self.area = self.earlier_sheets = self.text = 0
        self.row_repeats = self.cell_repeats = 1

    def check(self, content: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        parser.CharacterDataHandler = self._count_text
        try:
            parser.ParseFile(content)
        except (expat.ExpatError, LookupError) as error:
            raise unpacking.damaged(error) from None

    def _count_text(self, text: str) -> None:
        if not text.isspace():
            self.text += len(text) * self.row_repeats * self.cell_repeats
            _check_text(self.text)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "office:text":
            raise unpacking.not_a_spreadsheet("a text document")
        if tag == "table:table":
            self.earlier_sheets += self.area
            self.row = self.width = self.area = 0
        elif tag == "table:table-row":
            self.row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.row += self.row_repeats
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.cell_repeats = int(attributes.get("table:number-columns-repeated", 1))
            self.column += self.cell_repeats
            if any(name.startswith("office:") for name in attributes):
                self.width = max(self.width, self.column)
                self.area = self.row * self.width
                _check_area(self.row, self.width)
                _check_cell_count(self.earlier_sheets + self.area)
