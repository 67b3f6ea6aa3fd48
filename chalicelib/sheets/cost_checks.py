"""Make sure that the column taken for the cost holds whole amounts, with their VAT."""

import re
from decimal import Decimal

from chalicelib.domain.errors import BadInput, Problem, shown
from chalicelib.sheets.cells.money import read_amount
from chalicelib.sheets.fields import Field
from chalicelib.sheets.headers.amounts import (
    excludes_vat,
    is_usual_for_a_cost,
    names_another_unit,
)
from chalicelib.sheets.headers.words import words_of
from chalicelib.sheets.report import ProblemLog
from chalicelib.sheets.table import Column, Table

_LISTED_HEADERS = 100
_NAMES_A_PAYER = re.compile("library|institution|university", re.IGNORECASE)
_UK_VAT_RATE = Decimal("0.2")


class CostColumnNeeded(BadInput):
    """The user has to say which of `headers` is the cost."""

    def __init__(self, cause: str, headers: list[str]) -> None:
        self.headers = [header[:200] for header in headers if header][:_LISTED_HEADERS]
        message = (
            f"{cause} Name it with the cost_column option, by its header or its letter. "
            f"The headers are: {', '.join(map(repr, self.headers))}."
        )
        super().__init__(message, [Problem("cost_column", cause)])


def check_cost(table: Table, cost: Column, *, is_named: bool, problems: ProblemLog) -> None:
    if names_another_unit(cost.header):
        raise BadInput(
            f"The header {shown(cost.label)} says that its amounts are in thousands or in pence. "
            "Write them out in full, as in 1800.00, and change the header."
        )
    is_a_share = table.columns_for(Field.FUND_AMOUNT) and _NAMES_A_PAYER.search(cost.header)
    if not is_named:
        _check_vat_is_included(table, cost, problems)
    if not is_named and (is_a_share or not is_usual_for_a_cost(cost.header)):
        message = (
            "This column was taken for the cost, though it may be another amount. If the amount "
            "paid, with VAT, is in another column, name that with the cost_column option."
        )
        problems.add(None, cost.label, None, "warning", message, "cost_column_assumed")
    for number, note in table.notes_above():
        leaves_out_vat = excludes_vat(note) and not re.search("vat", cost.header, re.IGNORECASE)
        if names_another_unit(note) or leaves_out_vat:
            message = (
                f"Despite {shown(note)}, the cost column was read as it stands: as whole amounts "
                "that include VAT."
            )
            problems.add(number, None, note, "warning", message, "note_above_header")


def _check_vat_is_included(table: Table, cost: Column, problems: ProblemLog) -> None:
    """Beside a column of VAT, a bare 'APC' may be the amount with it or without."""
    vat = table.columns_for(Field.GBP_VAT)
    says_so = re.search(r"\b(inc|gross|total)\b", words_of(cost.header))
    if not vat or says_so or table.columns_for(Field.GBP_EX_VAT):
        return
    rates = []
    for cells in table.first_rows:
        pair = [read_amount(cell).value for c in (cost, vat[0]) for cell in cells[c.position :][:1]]
        values = [amount.value for amount in pair if amount and amount.value]
        if len(values) == 2:
            rates.append(values[1] / values[0])

    def mostly(rate: Decimal) -> bool:
        return sum(abs(each - rate) < Decimal("0.001") for each in rates) * 2 > len(rates)

    if mostly(_UK_VAT_RATE):
        cause = (
            f"No column holds the cost: {shown(cost.label)} seems to be without VAT, since the VAT "
            "is 20% of it. Add a column with their sum."
        )
        raise CostColumnNeeded(cause, [column.label for column in table.columns if column.header])
    if rates and not mostly(_UK_VAT_RATE / (1 + _UK_VAT_RATE)):
        message = "This column was taken to include the VAT. If not, add a column with their sum."
        problems.add(None, cost.label, None, "warning", message, "cost_column_assumed")
