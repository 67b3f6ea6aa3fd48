"""Tell the rows that are payments from totals, footnotes and repeated headers."""

import re
from decimal import Decimal

from chalicelib.domain.errors import shown
from chalicelib.domain.text import fold
from chalicelib.sheets.cells.words import is_blank
from chalicelib.sheets.columns import Table
from chalicelib.sheets.fields import DESCRIBING, IDENTIFIERS, Field
from chalicelib.sheets.row_values import RowValues

_TOTAL = r"(sub ?)?totals?|sum|summe|gesamt(summe)?|average|mean|median|balance"
_QUALIFIER = (
    r"grand|running|overall|annual|monthly|all|for|of|in|to|the|so|far|date|year|month|quarter|"
    r"period|spend|spent|expenditure|costs?|apcs?|paid|payments?|amount|charges?|fees?|articles?|"
    r"incl?|including|excl?|excluding|vat|net|gross|gbp|eur|euro|usd|ps|oa|fund|rcuk|coaf|ukri|"
    r"carried|brought|forward|remaining|(q|fy)?[0-9]+|"
    r"(jan|febr?)(uary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|(sept?|nov|dec)(ember)?|oct(ober)?"
)
# 'Total synthesis of strychnine' is an article, so every word has to be a bookkeeper's.
_LABEL = re.compile(rf"(({_QUALIFIER}) )*({_TOTAL})( ({_QUALIFIER}))*")
_LOOSE_LABEL = re.compile(r"(\w+ ){1,6}(sub ?)?total|(sub ?total|total for) .*")
_MENTIONS_TOTAL = re.compile(_TOTAL, re.IGNORECASE)
_LONGEST_LABEL = 80
# Without an article, these still show that a row was meant as a payment.
_PARTICULARS = frozenset({Field.AUTHOR, Field.SUBMITTED_BY, Field.GRANT, Field.DATE_PAID})


class RowSorter:
    """Sees the rows in order, because a total is known by what stands above it."""

    def __init__(self, table: Table) -> None:
        self._cost = table.cost
        self._headers = [(c.position, c.header.casefold()) for c in table.columns if c.field]
        self._describing = [column for column in table.columns if column.field in DESCRIBING]
        self._rows_since_total = 0
        self._overall = self._since_total = Decimal(0)

    def reason_to_skip(self, row: RowValues) -> tuple[str, str] | None:
        """The kind of row and the message, unless the row is a payment."""
        if not self._is_identified(row):
            if self._repeats_header(row):
                return "repeated_header", "This row repeats the header. Skipped."
            if label := self._total_label(row):
                self._since_total, self._rows_since_total = Decimal(0), 0
                return "total_row", f"This row is labelled {shown(label)}. Skipped as a total."
            if not self.describes_article(row) and not self._was_meant_as_payment(row):
                adds_up = " Its cost is the sum of the rows above." if self._adds_up(row) else ""
                return "no_article", f"This row describes no article.{adds_up} Skipped."
            if self._adds_up(row) and self._rows_since_total > 3:
                message = "This cost is the sum of the rows above. If it is a total, delete it."
                row.remark(self._cost, "warning", message, "possible_total")
        if amount := row.first(Field.COST):
            self._overall += amount.value
            self._since_total += amount.value
            self._rows_since_total += 1
        return None

    def describes_article(self, row: RowValues) -> bool:
        if not DESCRIBING.isdisjoint(row.found):
            return True
        # A mangled DOI beside a cost is still somebody's payment.
        return Field.COST in row.found and any(
            not is_blank(row.cell(column))
            for column in self._describing
            if column.field in row.unreadable
        )

    def _is_identified(self, row: RowValues) -> bool:
        return any(field in row.found for field in (*IDENTIFIERS, Field.ARTICLE_ID))

    def _was_meant_as_payment(self, row: RowValues) -> bool:
        return Field.COST in row.found and not _PARTICULARS.isdisjoint(row.found)

    def _repeats_header(self, row: RowValues) -> bool:
        same = sum(
            position < len(row.cells) and row.cells[position].casefold() == header
            for position, header in self._headers
        )
        return same * 2 > len(self._headers)

    def _total_label(self, row: RowValues) -> str | None:
        labels = [c for c in row.cells if len(c) <= _LONGEST_LABEL and _MENTIONS_TOTAL.search(c)]
        if not labels:
            return None
        descriptions = [c for column in self._describing if not is_blank(c := row.cell(column))]
        titled = (title := row.first(Field.TITLE)) and title not in labels
        for label in labels:
            words = fold(label)
            others = [text for text in descriptions if text != label]
            if _LABEL.fullmatch(words):
                # Beside a title, or in the notes of a described row, the word labels nothing.
                placed = label in descriptions or label == next(filter(None, row.cells))
                if not others or (placed and not titled) or self._adds_up(row):
                    return label
            elif not others and (
                _LOOSE_LABEL.fullmatch(words) or ("total" in words.split() and self._adds_up(row))
            ):
                return label
        return None

    def _adds_up(self, row: RowValues) -> bool:
        amount = row.first(Field.COST)
        if not amount or not amount.value:
            return False
        # The spreadsheet adds unrounded costs, so its total may be some pence away.
        near = [abs(amount.value - total) < 1 for total in (self._overall, self._since_total)]
        return any(near) and self._rows_since_total != 1
