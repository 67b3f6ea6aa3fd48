"""Decide each column's decimal mark, date order and currency from all of its cells."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

from chalicelib.domain.errors import BadInput, shown
from chalicelib.domain.uploads import ReadingOptions
from chalicelib.sheets import limits
from chalicelib.sheets.cells.dates import DateOrder, date_order_shown
from chalicelib.sheets.cells.money import DOLLARS, DecimalMark, decimal_mark_shown, read_amount
from chalicelib.sheets.fields import AMOUNTS, DATES, Field
from chalicelib.sheets.headers.amounts import currency_named, has_bare_dollar, mentions_currency
from chalicelib.sheets.report import ProblemLog
from chalicelib.sheets.table import Column, Table

# How many times more cells one decimal mark needs than the other, to count as the column's.
_CLEAR_MAJORITY = 2
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first"}


@dataclass(frozen=True)
class Conventions:
    marks: dict[int, DecimalMark | None]  # By position. None: the column mixes both.
    orders: dict[int, DateOrder]
    cost_currency: str | None  # None: each row's currency column says.


@dataclass
class _Evidence:
    """How many cells show each convention, and the first of those that could go either way."""

    votes: Counter[str] = field(default_factory=Counter)
    doubts: dict[str, tuple[int, str]] = field(default_factory=dict)


def survey(table: Table, options: ReadingOptions, problems: ProblemLog) -> Conventions:
    amounts = [column for column in table.columns if column.field in AMOUNTS]
    dates = [column for column in table.columns if column.field in DATES]
    evidence, currencies = _gather(table, amounts, dates)
    overall = sum((evidence[column].votes for column in amounts), Counter[str]())
    return Conventions(
        {c.position: _mark(c, evidence[c], overall, options, problems) for c in amounts},
        {c.position: _order(c, evidence[c], options, problems) for c in dates},
        _cost_currency(table, currencies, options, problems),
    )


def _gather(
    table: Table, amounts: list[Column], dates: list[Column]
) -> tuple[dict[Column, _Evidence], Counter[str | None]]:
    evidence = {column: _Evidence() for column in amounts + dates}
    judge_amount = lru_cache(10_000, typed=True)(decimal_mark_shown)
    judge_date = lru_cache(10_000)(date_order_shown)
    judged = [
        (c.position, judge_amount if c in amounts else judge_date, e) for c, e in evidence.items()
    ]
    cost = table.cost
    currencies: Counter[str | None] = Counter()
    for count, (number, cells) in enumerate(table.body(), start=1):
        if count > limits.MAX_ROWS:
            raise limits.too_many_rows()
        for position, judge, found in judged:
            if position < len(cells) and (cell := cells[position]) and (verdict := judge(cell)):
                if verdict == "either":
                    found.doubts.setdefault("." if "." in cell else ",", (number, cell))
                else:
                    found.votes[verdict] += 1
        if not cost.currency and cost.position < len(cells):
            amount = read_amount(cells[cost.position]).value
            currencies.update([amount.currency] if amount else [])
    return evidence, currencies


def _mark(
    column: Column,
    evidence: _Evidence,
    overall: Counter[str],
    options: ReadingOptions,
    problems: ProblemLog,
) -> DecimalMark | None:
    if options.decimal:
        return "." if options.decimal == "point" else ","
    votes = evidence.votes or overall
    if votes:
        if votes["."] >= _CLEAR_MAJORITY * votes[","]:
            return "."
        return "," if votes[","] >= _CLEAR_MAJORITY * votes["."] else None
    if "." in evidence.doubts:
        # Either thousands or a formula's unrounded result: both are common.
        if column.field is not Field.COST:
            return None
        row, cell = evidence.doubts["."]
        raise BadInput.at(
            "decimal",
            f"Row {row}, {column.label}: nothing in the file shows whether the point in "
            f"{shown(cell)} marks decimals or thousands. Set the decimal option to point or comma.",
        )
    if "," in evidence.doubts:
        row, cell = evidence.doubts[","]
        message = f"No amount has decimals, so the comma in {shown(cell)} was taken for thousands."
        problems.add(row, column.label, cell, "info", message, "decimal_mark_assumed")
    return "."


def _order(
    column: Column, evidence: _Evidence, options: ReadingOptions, problems: ProblemLog
) -> DateOrder:
    if options.dates:
        return options.dates
    votes = evidence.votes
    order: DateOrder = "mdy" if votes["mdy"] > votes["dmy"] else "dmy"
    if evidence.doubts and len(votes) != 1:
        row, cell = min(evidence.doubts.values())
        cause = (
            f"This column has {votes['dmy']:,} dates with the day first and {votes['mdy']:,} with "
            "the month first"
            if votes
            else "Nothing in this column shows whether the day or the month comes first"
        )
        message = (
            f"{cause}, so dates such as {shown(cell)} were read {_ORDER_NAMES[order]}. "
            "If that is wrong, set the dates option to dmy or mdy."
        )
        problems.add(row, column.label, cell, "warning", message, "date_order_assumed")
    return order


def _cost_currency(
    table: Table, named: Counter[str | None], options: ReadingOptions, problems: ProblemLog
) -> str | None:
    cost = table.cost

    def assumed(currency: str, cause: str) -> str:
        message = (
            f"{cause}, so it was read as {currency}. If that is wrong, set the currency option."
        )
        problems.add(None, cost.label, None, "warning", message, "currency_assumed")
        return currency

    if has_bare_dollar(cost.header) and options.currency in (None, *DOLLARS):
        return options.currency or assumed("USD", "The cost column does not say which dollar")
    if cost.currency and options.currency and cost.currency != options.currency:
        message = f"The header {shown(cost.label)} says {cost.currency}, not {options.currency}."
        raise BadInput.at("currency", message)
    if stated := cost.currency or options.currency:
        return stated
    if table.columns_for(Field.CURRENCY) and not table.columns_for(Field.INVOICED):
        return None
    if not named:
        return "GBP"
    if likeliest := named.most_common(1)[0][0]:
        return likeliest
    if mentions_currency(cost.header):
        message = f"{shown(cost.label)} could be more than one currency. Set the currency option."
        raise BadInput.at("currency", message)
    for number, note in table.notes_above():
        if noted := currency_named(note):
            return assumed(noted, f"The cost column names no currency, but row {number} does")
    return assumed("GBP", "The cost column names no currency")
