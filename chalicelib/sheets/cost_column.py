"""Decide which column is the cost, and what the other amounts then are."""

import re
from dataclasses import replace

from chalicelib.domain.errors import shown
from chalicelib.sheets.cost_checks import CostColumnNeeded, check_cost
from chalicelib.sheets.fields import AMOUNTS, Field
from chalicelib.sheets.formats.letters import column_letters
from chalicelib.sheets.headers.amounts import (
    currency_named,
    names_another_unit,
)
from chalicelib.sheets.headers.words import same_header
from chalicelib.sheets.report import ProblemLog
from chalicelib.sheets.table import Column, Table

_AS_INVOICED = {
    Field.COST: Field.INVOICED,
    Field.GBP_EX_VAT: Field.INVOICED_EX_VAT,
    Field.GBP_VAT: Field.INVOICED_VAT,
}


def settle_amounts(table: Table, named: str | None, problems: ProblemLog) -> list[Column]:
    """Leave one cost column, and tell amounts in pounds from amounts as they were invoiced."""
    cost = _named_cost(table, named) if named else _only_cost(table)
    check_cost(table, cost, is_named=bool(named), problems=problems)
    per_row = bool(table.columns_for(Field.CURRENCY))
    in_pounds = cost.currency == "GBP" or (cost.currency is None and not per_row)
    columns = []
    for column in table.columns:
        field = column.field
        if column.position == cost.position:
            field = Field.COST
        elif field in AMOUNTS and names_another_unit(column.header):
            field = None
        elif field in _AS_INVOICED:
            pounds = column.currency == "GBP" or (not column.currency and in_pounds and not per_row)
            if not pounds:
                field = _AS_INVOICED[field]
            # What the user passed over, and VAT that their choice leaves out, is not the cost.
            if column.field is Field.COST and (pounds or column.currency == cost.currency):
                field = None
        if cost.field in (Field.GBP_EX_VAT, Field.INVOICED_EX_VAT) and field is not Field.COST:
            field = None if field in (*_AS_INVOICED, *_AS_INVOICED.values()) else field
        currency = cost.currency if field is Field.COST else column.currency
        columns.append(replace(column, field=field, currency=currency))
    return columns


def in_currency(table: Table, currency: str | None) -> Table:
    """Once the cost turns out to be foreign, so are the amounts beside it that name none."""
    if currency in (None, "GBP"):
        return table
    columns = [
        replace(column, field=_AS_INVOICED[column.field])
        if column.field in (Field.GBP_EX_VAT, Field.GBP_VAT) and not column.currency
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _named_cost(table: Table, name: str) -> Column:
    found = [column for column in table.columns if column.label == name]
    found = found or [column for column in table.columns if same_header(column.header, name)]
    found = found or [c for c in table.columns if column_letters(c.position) == name.upper()]
    if len(found) == 1:
        return replace(found[0], currency=currency_named(found[0].header))
    cause = f"{'More than one' if found else 'No'} column is called {shown(name)}, for the cost."
    raise CostColumnNeeded(cause, [column.label for column in table.columns if column.header])


def _only_cost(table: Table) -> Column:
    candidates = table.columns_for(Field.COST)
    if len(candidates) > 1:
        # 'Paid' may hold yes and no, and 'APC' a journal's policy.
        candidates = [c for c in candidates if not _holds_only_words(table.sample(c))] or candidates
    if any(column.currency == "GBP" for column in candidates):
        # Beside a cost in pounds, one in another currency is the amount on the invoice.
        foreign = {None} if table.columns_for(Field.CURRENCY) else set()
        candidates = [c for c in candidates if c.currency in {"GBP", None} - foreign]
    if len(candidates) == 1:
        return candidates[0]
    headers = [column.label for column in table.columns if column.header]
    if not candidates:
        raise CostColumnNeeded("No column holds the cost: the amount paid, with VAT.", headers)
    listed = " and ".join(repr(column.label) for column in candidates[:10])
    raise CostColumnNeeded(f"More than one column could be the cost: {listed}.", headers)


def _holds_only_words(cells: list[str]) -> bool:
    return bool(cells) and not any(re.search("[0-9]", cell) for cell in cells)
