"""The local ids by which a row without an identifier is known from one file to the next.

Stored contributions carry these ids. Changing how they are made would count old rows twice.
"""

import re
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

from chalicelib.domain.text import digest, name_key
from chalicelib.sheets.cells.dates import read_date
from chalicelib.sheets.cells.money import Amount, decimal_mark_shown, read_amount
from chalicelib.sheets.cells.words import is_blank
from chalicelib.sheets.fields import IDENTIFIERS, Field
from chalicelib.sheets.row_values import RowValues
from chalicelib.sheets.table import Column

# A title of this many words is one article's, in whichever journal it appeared.
_WORDS_IN_A_UNIQUE_TITLE = 6
_GENERIC_TITLE = re.compile(
    r"(guest)?editorial|introduction(tothespecialissue)?|(the)?(authors?)?(reply|response)|preface"
    r"|letter(totheeditor)?|correspondence|comment(ary)?|erratum|corrigendum|correction|foreword"
    r"|(book)?review|article|untitled|notitle|titleunknown|confidential|(page|colou?r)charges?"
    r"|apc|refund|prepayment|membership|inpress|pending|various"
)
_NOT_PARTICULARS = frozenset({*IDENTIFIERS, Field.ARTICLE_ID, Field.TITLE})
_LENGTH = 24
_REMEMBERED = 16_384


class Description(NamedTuple):
    by_title: str | None
    # From every other cell. Rows that share it are told apart by a number.
    by_particulars: str | None


def describe(row: RowValues, ignored: list[Column]) -> Description:
    title = row.first(Field.TITLE) or ""
    key = name_key(title)
    if not key or _GENERIC_TITLE.fullmatch(key):
        return Description(None, _by_particulars(row, ignored, key))
    is_unique = len(title.split()) >= _WORDS_IN_A_UNIQUE_TITLE
    source = "" if is_unique else name_key(row.first(Field.JOURNAL, Field.PUBLISHER) or "")
    # An earlier file may have lacked the title too. Only a day or a grant makes that a safe match.
    is_particular = len(row.first(Field.DATE_PAID) or "") > len("2015-03") or row.first(Field.GRANT)
    return Description(
        "title:" + digest(key, source, length=_LENGTH),
        _by_particulars(row, ignored, "") if is_particular else None,
    )


def _by_particulars(row: RowValues, ignored: list[Column], title: str) -> str:
    stated = [
        _statement(field, tuple(value.values()) if isinstance(value, dict) else value)
        for field, found in row.found.items()
        if field not in _NOT_PARTICULARS
        for _, value in found
    ]
    # An invoice number in a column that is otherwise ignored may be all that sets two rows apart.
    stated += filter(None, [_other_text(row.cell(column)) for column in ignored])
    return "row:" + digest(title, *sorted(stated), length=_LENGTH)


@lru_cache(_REMEMBERED, typed=True)
def _statement(field: Field, value: Hashable) -> str:
    return f"{field}={_plain(value)}"


@lru_cache(_REMEMBERED, typed=True)
def _other_text(cell: str) -> str | None:
    """The same whether a date or a number was saved in a workbook or as text."""
    if is_blank(cell):
        return None
    if not re.search("[0-9]", cell):
        return name_key(cell)
    if amount := read_amount(cell, "," if decimal_mark_shown(cell) == "," else ".").value:
        return str(amount.value)
    if day := read_date(cell).value:
        return "".join(sorted(day.split("-")))  # Nothing says whether its day or month is first.
    return name_key(cell)


def _plain(value: object) -> str:
    if isinstance(value, str):
        return name_key(value)
    if isinstance(value, Amount):
        return str(value.value)  # An amount is the same with its currency sign or without.
    if isinstance(value, tuple):
        return "/".join(map(_plain, value))
    return str(value)
