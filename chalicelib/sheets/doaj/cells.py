"""Readers for the cells of DOAJ's CSV that hold several values."""

import re
from contextlib import suppress

from chalicelib.domain.errors import shown
from chalicelib.domain.journals.bibjson import known_licence
from chalicelib.domain.journals.codes import language_code
from chalicelib.domain.jsonio import Json
from chalicelib.domain.text import name_key
from chalicelib.sheets.cells.money import decimal_mark_shown, read_amount, read_currency
from chalicelib.sheets.cells.outcome import Read

_LICENCE_TERMS = {
    "BY": ("attribution",),
    "NC": ("nocommercial", "noncommercial"),
    "ND": ("noderiv",),
    "SA": ("sharealike",),
}
_CLASS_RANGE = re.compile(r"([A-Z]{1,3})(?:\(?(\d+(?:\.\d+)?)\)?(?:-\(?(\d+(?:\.\d+)?)\)?)?)?")
_BETWEEN_PRICES = re.compile(r"[;|\n]|(?<=[A-Za-z]),|,\s+(?=\D|\d+\D*$)")
_BETWEEN_ITEMS = re.compile(r"[,\n](?![^()]{0,200}\))")


def split_list(cell: str, marks: re.Pattern[str] = _BETWEEN_ITEMS) -> list[str]:
    return [item for part in marks.split(cell) if (item := part.strip())]


def split_issns(cell: str) -> list[str]:
    return split_list(cell.replace(";", ","))


def split_languages(cell: str) -> list[str]:
    """Codes where the names are known. An ISO name may hold a comma: 'Greek, Modern (1453-)'."""
    parts = split_list(cell.replace(";", ","))
    languages = []
    while parts:
        name = parts.pop(0)
        if parts and _language(parts[0]) is None and _language(f"{name}, {parts[0]}"):
            name = f"{name}, {parts.pop(0)}"
        languages.append(_language(name) or name)
    return list(dict.fromkeys(languages))


def _language(name: str) -> str | None:
    with suppress(ValueError):
        return language_code(name)
    return None


def read_licences(types: str, attributes: str) -> list[Json]:
    """The attributes describe a publisher's own licence. A known type has its own."""
    stated = name_key(attributes)
    flags = {flag: any(word in stated for word in words) for flag, words in _LICENCE_TERMS.items()}
    own_terms = flags if attributes else {}
    licences = [
        {"type": name} | ({} if known_licence(name) else own_terms)
        for name in split_list(types.replace(";", ","))
    ]
    return licences or ([own_terms] if own_terms else [])


def read_prices(amounts: str, currency: str) -> Read[list[Json]]:
    """'8000 PLN; 2400 EUR', or a bare amount with its currency in another column."""
    prices, remarks = [], []
    for part in split_list(amounts, _BETWEEN_PRICES):
        # A list price is a whole number, so three digits after a mark are thousands.
        thousands = decimal_mark_shown(part) == "either"
        amount, remark, _ = read_amount(re.sub("[.,]", "", part) if thousands else part, None)
        if thousands and amount and "." in part:
            remark = f"{shown(part)} was read as {amount.value:,.0f}."
        if amount and amount.value < 0:
            amount, remark = None, f"{shown(part)} is negative, so it is no price."
        if amount:
            code = amount.currency or read_currency(currency).value or currency
            prices.append({"price": amount.value, "currency": code})
            remark = remark if code else f"{shown(part)} has no currency, so it is not compared."
        if remark:
            remarks.append(remark)
    return Read(prices, " ".join(remarks) or None)


def read_subjects(codes_cell: str, terms_cell: str) -> list[Json]:
    """Pair Library of Congress codes with their terms.

    DOAJ writes no term for a class if it also lists a narrower one.
    """
    bar = re.compile(r"\|")
    codes, terms = split_list(codes_cell, bar), split_list(terms_cell, bar)
    named = codes
    if len(terms) < len(codes) < 100:
        named = [code for code in codes if not any(_is_broader(code, other) for other in codes)]
    if len(named) != len(terms):
        return [
            *({"scheme": "LCC", "code": code} for code in codes),
            *({"scheme": "LCC", "term": term} for term in terms),
        ]
    term_of = dict(zip(named, terms, strict=True))
    return [{"scheme": "LCC", "code": code, "term": term_of.get(code)} for code in codes]


def _is_broader(code: str, other: str) -> bool:
    outer, inner = _CLASS_RANGE.fullmatch(code), _CLASS_RANGE.fullmatch(other)
    if code == other or not outer or not inner:
        return False
    if not outer[2]:
        return inner[1].startswith(outer[1])
    if outer[1] != inner[1] or not inner[2]:
        return False
    starts_before = float(outer[2]) <= float(inner[2])
    return starts_before and float(inner[3] or inner[2]) <= float(outer[3] or outer[2])
