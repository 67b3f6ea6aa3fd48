"""Find a sheet's header: one row, or two that belong together, perhaps under a title."""

import re
from itertools import zip_longest
from typing import NamedTuple

from chalicelib.sheets.cells.words import tidy
from chalicelib.sheets.fields import AMOUNTS, DESCRIBING, Field
from chalicelib.sheets.headers.amounts import is_usual_for_a_cost, only_qualifies_amounts
from chalicelib.sheets.headers.meaning import LONGEST_HEADER, meaning_of
from chalicelib.sheets.rows import Row

_JUDGED_CELLS = 300
_DATA = re.compile(r"\W*[0-9][0-9.,/-]+|10\.[0-9]+/.*")


class Header(NamedTuple):
    row: int  # The lower one, if there are two.
    cells: list[str]
    above: list[Row]


def find_header(top_rows: list[Row]) -> Header | None:
    best = _best_row(top_rows)
    if best is None:
        return None
    number, cells = top_rows[best]
    cells, above = [tidy(cell) for cell in cells], top_rows[:best]
    if above and above[-1][0] == number - 1:
        cells = _joined(_groups_in(above[-1][1], cells), cells)
    for next_number, lower in top_rows[best + 1 : best + 2]:
        if next_number == number + 1 and _completes(cells, lower):
            return Header(next_number, _joined(cells, lower), above)
    return Header(number, cells, above)


def fields_named(cells: list[str]) -> set[Field]:
    return {meaning.field for cell in cells[:_JUDGED_CELLS] if (meaning := meaning_of(cell))}


def holds_data(cells: list[str]) -> bool:
    """Whether a cell is an amount, a date or a DOI."""
    return any(_DATA.fullmatch(cell) and not _is_unit(cell) for cell in cells)


def _is_unit(cell: str) -> bool:
    return re.fullmatch(r"[£€$]\W?000", cell) is not None


def _best_row(rows: list[Row]) -> int | None:
    most, best = 0, None
    for place, (_, cells) in enumerate(rows):
        if best is not None and holds_data(cells):
            if most > 1:
                break
            continue
        fields = fields_named(cells)
        if fields & DESCRIBING and len(fields) > most:
            most, best = len(fields), place
    return best


def _groups_in(upper: list[str], header: list[str]) -> list[str]:
    """The cells of the row above the header that head its columns, as a title does not."""
    if holds_data(upper) or any(cell.endswith(":") for cell in upper):
        return []
    first = next(position for position, cell in enumerate(header) if cell)
    groups = ["" if position <= first else cell for position, cell in enumerate(upper)]
    filled = list(filter(None, upper))
    return groups if len(filled) > 1 or is_usual_for_a_cost(filled[0][:LONGEST_HEADER]) else []


def _completes(upper: list[str], lower: list[str]) -> bool:
    """Whether `lower` is the header's second half rather than the first payment."""
    if holds_data(lower):
        return False
    pairs = [
        (group, cell) for group, cell in zip(_spread(upper, lower), lower, strict=False) if cell
    ]
    describes = any(
        _field(group) in DESCRIBING and _field(f"{group} {cell}") not in DESCRIBING
        for group, cell in pairs
        if _field(cell) not in DESCRIBING
    )
    return not describes and any(
        _is_about_money(group) and _is_about_money(cell) for group, cell in pairs
    )


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell is saved as its text and then empty cells."""
    groups = [""]
    for cell in upper + [""] * (len(lower) - len(upper)):
        groups.append(tidy(cell) or groups[-1])
    return groups[1:]


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    columns = zip_longest(upper, _spread(upper, lower), lower, fillvalue="")
    return [_one_header(group, tidy(cell)) if cell else tidy(own) for own, group, cell in columns]


def _one_header(group: str, cell: str) -> str:
    both = f"{group} {cell}".strip()
    if _is_about_money(cell):
        # 'Excluding VAT' may have spread over a neighbour that says otherwise.
        says_vat = [bool(re.search(r"vat|gross|net\b", text, re.I)) for text in (group, cell)]
        return both if _is_about_money(group) and not all(says_vat) else cell
    return both if _field(both) and not _field(cell) else cell


def _is_about_money(cell: str) -> bool:
    if len(cell) > LONGEST_HEADER or _field(cell) is Field.CURRENCY:
        return False
    return _field(cell) in AMOUNTS or only_qualifies_amounts(cell)


def _field(cell: str) -> Field | None:
    return meaning.field if (meaning := meaning_of(cell)) else None
