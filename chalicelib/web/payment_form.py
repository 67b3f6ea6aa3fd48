"""The form for one payment, to and from a record. What it has no box for is left as it was."""

from collections.abc import Callable
from copy import deepcopy
from decimal import Decimal

from chalicelib.domain.errors import Problem, shown
from chalicelib.domain.identifiers import ARTICLE_IDENTIFIERS, ISSN_TYPES, normalise_issn
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import cost
from chalicelib.domain.records import without_blanks
from chalicelib.sheets.cells.dates import read_date
from chalicelib.sheets.cells.money import read_amount
from chalicelib.web.aspects import OA_TYPES
from chalicelib.web.forms import Field, Form, Section
from chalicelib.web.paths import put_at, value_at

PAYMENT = "jm:apc[0]."
COST = PAYMENT + "amount_inc_vat_gbp"
VAT = PAYMENT + "vat_gbp"
AMOUNT = PAYMENT + "amount"
CURRENCY = PAYMENT + "currency"
FUND_PART = PAYMENT + "fund[0].amount_gbp"
OTHER_CHARGES = PAYMENT + "additional_costs"
DATE_PAID = PAYMENT + "date_paid"
_MONEY = (COST, VAT, AMOUNT, FUND_PART, OTHER_CHARGES)
_PUBLISHED = "rioxxterms:publication_date"
_DATE_HINT = "As 27/03/2024, 2024-03 or 2024"
_KINDS = [("", "Not known"), *OA_TYPES.items()]

SECTIONS = [
    Section(
        "The article",
        [
            Field("doi", "DOI", hint="Or, if it has none yet, a title or another identifier."),
            Field("dc:title", "Title"),
            Field("pmid", "PubMed ID", short=True),
            Field("pmcid", "PubMed Central ID", short=True),
            Field("url", "Web address", short=True),
            Field("dc:source.name", "Journal", short=True),
            Field("issn", "ISSN", short=True),
            Field("dcterms:publisher.name", "Publisher", short=True),
            Field("dc:source.oa_type", "Kind of journal", "select", choices=_KINDS, short=True),
            Field("ali:license_ref[0].type", "Licence", hint="Such as CC BY", short=True),
            Field(_PUBLISHED, "Date published", hint=_DATE_HINT, short=True),
            Field("rioxxterms:project[0].funder_name", "Funder of the research", short=True),
            Field("rioxxterms:project[0].grant_number", "Grant number", short=True),
        ],
    ),
    Section(
        "The payment",
        [
            Field(COST, "Cost with VAT (£)", hint="Negative for a refund", short=True),
            Field(VAT, "Of which VAT (£)", short=True),
            Field(DATE_PAID, "Date paid", hint=_DATE_HINT, short=True),
            Field(PAYMENT + "organisation_name", "Paid by", short=True),
            Field(PAYMENT + "fund[0].name", "Fund", short=True),
            Field(FUND_PART, "The fund's part (£)", hint="If it did not pay it all", short=True),
            Field(OTHER_CHARGES, "Page and colour charges (£)", short=True),
            Field(PAYMENT + "notes", "Notes", "lines", "Only you and admins see these."),
        ],
    ),
    Section(
        "The invoice's own currency",
        [Field(AMOUNT, "Amount without VAT", short=True), Field(CURRENCY, "Currency", short=True)],
        "If you give no cost in pounds, this is converted at the rate for the date paid.",
    ),
]
# Identifiers are found in their list by type: the list's path, the types, and the normal form.
_IDENTIFIERS: dict[str, tuple[str, tuple[str, ...], Callable[[str], str | None]]] = {
    **{kind: ("dc:identifier", (kind,), read) for kind, read in ARTICLE_IDENTIFIERS.items()},
    "issn": ("dc:source.identifier", ISSN_TYPES, normalise_issn),
}
_FIELDS = {field.name: field for section in SECTIONS for field in section.fields}


def form_values(record: Json) -> dict[str, str]:
    """`record` has the one payment."""
    values = {name: value_at(record, name) for name in _FIELDS}
    for name in _IDENTIFIERS:
        values[name] = (_identifier(record, name) or {}).get("id")
    payment = record["jm:apc"][0]
    values[COST] = cost(payment)
    if "exchange_rate" in payment:  # Left empty, so that a new amount or date is converted anew.
        values[COST] = values[VAT] = None
    return {
        name: f"{value:.2f}" if name in _MONEY else str(value)
        for name, value in values.items()
        if value is not None
    }


def changed_record(record: Json, form: Form) -> Json:
    """The record with what was changed in the form. Raises `BadInput` with every problem."""
    before = Form(SECTIONS, form_values(record))
    changed = {name for name in _FIELDS if form.value(name) != before.value(name)}
    record = deepcopy(record)
    payment = record["jm:apc"][0]
    priced_by = {COST, VAT, AMOUNT, CURRENCY, DATE_PAID}
    if changed & (priced_by if "exchange_rate" in payment else {COST, VAT}):
        for worked_out in ("amount_gbp", "exchange_rate"):
            payment.pop(worked_out, None)
        changed |= {COST, VAT}
    if COST in changed and form.value(FUND_PART) == before.value(FUND_PART) == before.value(COST):
        for part in ("amount_gbp", "amount", "currency"):  # It paid the whole cost, and still does.
            put_at(record, f"{PAYMENT}fund[0].{part}", None)
    problems: list[Problem] = []
    for name in [name for name in _FIELDS if name in changed]:
        try:
            _put(record, name, form.value(name))
        except ValueError as fault:
            problems.append(Problem(name, str(fault)))
    if not any(form.value(name) for name in (*ARTICLE_IDENTIFIERS, "dc:title", "dc:source.name")):
        problems.append(Problem("doi", "Give a DOI, another identifier or a title."))
    form.check(problems)
    return dict(without_blanks(record)) | {"jm:apc": [without_blanks(payment)]}


def field_of(path: str) -> str:
    """The box beside which one of the API's problems belongs."""
    if path.startswith("dc:identifier"):
        return "doi"
    if path.startswith("dc:source.identifier"):
        return "issn"
    return COST if path == PAYMENT + "amount_gbp" else path


def _put(record: Json, name: str, text: str) -> None:
    if name in _IDENTIFIERS:
        _put_identifier(record, name, text)
    elif text and name in _MONEY:
        put_at(record, name, read_money(text, in_pounds=name != AMOUNT))
    elif text and name in (DATE_PAID, _PUBLISHED):
        date = read_date(text)
        if date.value is None:
            raise ValueError(date.remark or f"{shown(text)} is not a date.")
        put_at(record, name, date.value)
    else:
        put_at(record, name, text or None)


def read_money(text: str, *, in_pounds: bool = True) -> Decimal:
    """An amount as people type it. Raises `ValueError` where it could be misread."""
    read = read_amount(text)
    if read.value is None or read.doubtful:
        raise ValueError(f"{shown(text)} is not an amount such as 1,500.25.")
    if read.value.currency not in (None, "GBP" if in_pounds else None):
        advice = "Give this in pounds." if in_pounds else "Give the currency in its own box."
        raise ValueError(f"{shown(text)} is in {read.value.currency}. {advice}")
    return read.value.value


def _identifier(record: Json, name: str) -> Json | None:
    path, kinds, _ = _IDENTIFIERS[name]
    return next((each for each in value_at(record, path) or [] if each["type"] in kinds), None)


def _put_identifier(record: Json, name: str, text: str) -> None:
    path, _, normalise = _IDENTIFIERS[name]
    if text and not normalise(text):
        raise ValueError(f"{shown(text)} is not a well-formed {_FIELDS[name].label}.")
    old = _identifier(record, name)
    new = [{"type": old["type"] if old else name, "id": text}] if text else []
    put_at(record, path, new + [each for each in value_at(record, path) or [] if each is not old])
