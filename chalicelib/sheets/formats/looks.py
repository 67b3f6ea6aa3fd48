"""What a workbook shows that is not in its cells' values, and that calamine does not report."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from chalicelib.sheets.cells.money import read_currency
from chalicelib.sheets.limits import MAX_ROWS, MEGABYTE

_HIDDEN_ROW = re.compile(rb'row r="([0-9]{1,10})"[^<>]*\bhidden="(?:1|true)"')
# As in [$€-407], "kr" and a bare or escaped sign. After _ or * a sign only makes space.
_SIGN_IN_FORMAT = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|[_*].|([£€$])')
_LARGEST_INDEX_PART = 20 * MEGABYTE


@dataclass
class Looks:
    """Rows count from 1, and positions from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    # By row: the currency that the number format shows in one column.
    signs: dict[int, str] = field(default_factory=dict)
    # From the row and position of a merged cell to its last row.
    merged_down: dict[tuple[int, int], int] = field(default_factory=dict)


def pieces(part: IO[bytes], ending: bytes) -> Iterator[bytes]:
    """An xlsx part's XML, in large pieces that each end with this tag."""
    rest = b""
    while block := part.read(MEGABYTE):
        whole, tag, tail = (rest + block).rpartition(ending)
        rest = tail[-MEGABYTE:]
        yield whole + tag


def xlsx_looks(archive: zipfile.ZipFile, sheet_name: str, column: str) -> Looks:
    looks, path = Looks(), _sheet_path(archive, sheet_name)
    if path is None:
        return looks
    signs = _signs_by_style(archive)
    styled = re.compile(
        rb'c r="%b([0-9]{1,10})"[^<>]*? s="([0-9]{1,10})"[^<>/]*>' % column.encode()
    )
    with archive.open(path) as part:
        for rows in pieces(part, ending=b"row>"):
            looks.hidden_rows.update(map(int, _HIDDEN_ROW.findall(rows)))
            for row, style in styled.findall(rows) if signs else ():
                if sign := signs.get(int(style)):
                    looks.signs[int(row)] = sign
    return looks


def _elements(archive: zipfile.ZipFile, path: str, pattern: str) -> list[ElementTree.Element]:
    if path not in archive.namelist() or archive.getinfo(path).file_size > _LARGEST_INDEX_PART:
        return []
    try:
        return ElementTree.fromstring(archive.read(path)).findall(pattern)
    except (ElementTree.ParseError, LookupError):
        return []  # calamine has read the values, so only the looks are lost.


def _sheet_path(archive: zipfile.ZipFile, name: str) -> str | None:
    links = {
        value
        for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet")
        for attribute, value in sheet.items()
        if sheet.get("name") == name and attribute.endswith("}id")
    }
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship"):
        path = "xl/" + link.get("Target", "").removeprefix("/xl/")
        if link.get("Id") in links and path in archive.namelist():
            return path
    return None


def _signs_by_style(archive: zipfile.ZipFile) -> dict[int, str]:
    formats = _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    signs = {each.get("numFmtId"): _sign_in(each.get("formatCode", "")) for each in formats}
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf") if any(signs.values()) else []
    return {n: sign for n, style in enumerate(styles) if (sign := signs.get(style.get("numFmtId")))}


def _sign_in(number_format: str) -> str | None:
    texts = ("".join(groups).strip() for groups in _SIGN_IN_FORMAT.findall(number_format))
    return next((text for text in texts if read_currency(text).value), None)


def ods_looks(archive: zipfile.ZipFile, sheet_name: str, position: int) -> Looks:
    looks, inside = Looks(), False
    rows, column = range(1), 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal inside, rows, column
        if tag == "table:table":
            inside = attributes.get("table:name") == sheet_name
        elif inside and tag == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            rows, column = range(rows.stop, rows.stop + repeats), 0
            if attributes.get("table:visibility", "visible") != "visible":
                looks.hidden_rows.update(row for row in rows[:MAX_ROWS] if row <= 2 * MAX_ROWS)
        elif inside and tag in ("table:table-cell", "table:covered-table-cell"):
            first, column = column, column + int(attributes.get("table:number-columns-repeated", 1))
            if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                looks.merged_down[rows.start, first] = rows.start + height - 1
            if first <= position < column and (code := attributes.get("office:currency")):
                looks.signs |= dict.fromkeys(rows, code)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return looks
