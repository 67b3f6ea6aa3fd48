"""What one header means, whatever its case, spacing, punctuation and wording."""

import difflib
import re
from functools import cache, lru_cache
from typing import NamedTuple

from chalicelib.domain.currencies import is_currency
from chalicelib.domain.text import fold
from chalicelib.sheets.cells.words import tidy
from chalicelib.sheets.fields import AMOUNTS, REPEATABLE, Field
from chalicelib.sheets.header_rules import RULES, SYNONYMS
from chalicelib.sheets.layouts import JISC_TEMPLATE_HEADERS, OPENAPC_HEADERS, jisc_headers


class Meaning(NamedTuple):
    field: Field
    number: int | None = None  # As in 'Funder (2)'.
    currency: str | None = None  # The one that the header names.
    fund: str | None = None  # As in 'Amount charged to COAF'.


_LONGEST_HEADER = 200
_SIGNS = {"£": " gbp ", "€": " eur ", "$": " usd ", "%": " percent ", "#": " no ", "+": " plus "}
_COMMON_CURRENCIES = ("gbp", "eur", "usd", "chf", "aud", "cad", "nzd", "jpy", "sek", "nok", "dkk")

_MONEY = re.compile(
    r"\b(apc|costs?|amount|paid|price|fees?|charges?|charged|total|spend|spent|expenditure|payment"
    r"|gross|net|vat|betrag|kosten)\b|^((in|value|sum) )*(gbp|eur|usd|chf)( equivalent)?$"
)
_NOT_PAID = re.compile(
    r"\b(centre|center|code|number|no|id|ref|reference|status|method|type|by$|rate|percent|list"
    r"|estimated?|expected|quoted?|budget|balance|running|cumulative|discount|savings?|average"
    r"|count|y n|yes)\b"
)
_ADDITIONAL = re.compile(
    r"(?<!inc )(?<!ex )\b(additional|other|extra|page|colou?r|bank)\b.*\b(costs?|charges?|fees?)\b"
)
_FUND_SHARE = re.compile(
    r"\b(charged to|(paid|claimed|met) from|share|contribution|funds?|grant|coaf|rcuk|ukri)\b"
)
_NOT_A_FUNDS_NAME = re.compile(
    r"\b(amount|apc|costs?|charged|paid|claimed|met|to|from|in|inc|ex|vat|gbp|eur|usd|oa|block"
    r"|grant|funds?|share|contribution|total)\b"
)
_AS_INVOICED = re.compile(
    r"\b(actual|original|foreign|native|local|invoiced?|billing|other) currency\b"
    r"|\bcurrency (paid|invoiced?)\b"
)
_WITHOUT_VAT = re.compile(r"\b(ex vat|vat ex$|net|netto)\b")
_VAT_ALONE = re.compile(r"^(?!.*\b(inc|gross)\b).*\bvat\b")
_LONGEST_ACRONYM = 5


def meaning_of(header: str) -> Meaning | None:
    return _meaning(header) if 0 < len(header) <= _LONGEST_HEADER else None


def currency_named(header: str) -> str | None:
    named = [word for word in _words(header).split() if word in _COMMON_CURRENCIES]
    # Some codes are also words ('ALL', 'TOP'), so a rarer one has to be in capitals and brackets.
    named += [code for code in re.findall(r"\(([A-Z]{3})\)", header) if is_currency(code)]
    return next((code.upper() for code in named if code != "ALL"), None)


def same_header(one: str, other: str) -> bool:
    return _words(one).replace(" ", "") == _words(other).replace(" ", "") != ""


@lru_cache(maxsize=4096)
def _meaning(header: str) -> Meaning | None:
    known = _known_headers()
    squashed = _squashed(header)
    if squashed in known and currency_named(header) in (None, "GBP"):
        return known[squashed]
    if meaning := _by_wording(header):
        return meaning
    # A slip of the keyboard. One letter can turn an amount into another, so never for those.
    for close in difflib.get_close_matches(squashed, known, n=1, cutoff=0.88):
        meaning = known[close]
        if meaning and meaning.field not in AMOUNTS and abs(len(close) - len(squashed)) <= 1:
            return meaning
    return None


@cache
def _known_headers() -> dict[str, Meaning | None]:
    """The standard headers without spaces or pound signs, which a bad save may have lost."""
    headers = [*JISC_TEMPLATE_HEADERS, *jisc_headers(), *OPENAPC_HEADERS]
    headers += ["Journal title", "Cost (£) (inc VAT when charged)", "Publication date"]
    return {_squashed(header): _by_wording(header) for header in headers}


def _squashed(header: str) -> str:
    return re.sub("[^a-z0-9]", "", tidy(header).lower())


def _words(header: str) -> str:
    text = tidy(header)
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})", " ", text))
    text = re.sub(r"(?<=[a-z])(?=[0-9]+$)", " ", text)
    for pattern, word in SYNONYMS.items():
        text = re.sub(rf"\b(?:{pattern})\b", word, text)
    return " ".join(dict.fromkeys(text.split()) if "pmc" in text else text.split())


def _by_wording(header: str) -> Meaning | None:
    words, number, currency = _words(header), None, currency_named(header)
    if numbered := re.fullmatch(r"(.*?) ([1-9][0-9]{0,2})((?: in)? gbp)?", words):
        words, number = numbered[1] + (numbered[3] or ""), int(numbered[2])
    # 'DOI (if known)' and 'Funder (e.g. MRC)' mean what they say outside the brackets.
    for wording in (words, _words(re.sub(r"[(\[].*", "", header))):
        for field, pattern in RULES:
            if not currency and re.fullmatch(pattern, wording):
                return Meaning(field, number if field in REPEATABLE else None) if field else None
    if header.endswith("?") or _NOT_PAID.search(words):
        return None
    if _FUND_SHARE.search(words) and (currency or _MONEY.search(words)):
        return _fund_share(words, number, currency)
    return (
        Meaning(_kind_of_amount(words, currency), None, currency) if _MONEY.search(words) else None
    )


def _fund_share(words: str, number: int | None, currency: str | None) -> Meaning:
    name = " ".join(_NOT_A_FUNDS_NAME.sub("", words).split())
    if number or not name:
        return Meaning(Field.FUND_AMOUNT, number or 1, currency)
    name = name.upper() if len(name) <= _LONGEST_ACRONYM else name.title()
    return Meaning(Field.FUND_AMOUNT, None, currency, name)


def _kind_of_amount(words: str, currency: str | None) -> Field:
    if _ADDITIONAL.search(words):
        return Field.ADDITIONAL_COSTS
    invoiced = _AS_INVOICED.search(words) and not currency
    if _WITHOUT_VAT.search(words):
        return Field.INVOICED_EX_VAT if invoiced else Field.GBP_EX_VAT
    if _VAT_ALONE.search(words):
        return Field.INVOICED_VAT if invoiced else Field.GBP_VAT
    return Field.INVOICED if invoiced else Field.COST
