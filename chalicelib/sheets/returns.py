"""Read an institution's return: bytes in; a report, problems and drafts of requests out."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from chalicelib.domain.errors import BadInput
from chalicelib.domain.intake import MAX_RECORD_BYTES
from chalicelib.domain.jsonio import Json, dumps
from chalicelib.domain.money import cost, total
from chalicelib.domain.uploads import ReadingOptions
from chalicelib.sheets import grouping
from chalicelib.sheets.columns import Table, find_table
from chalicelib.sheets.conventions import Conventions, survey
from chalicelib.sheets.descriptions import describe
from chalicelib.sheets.fields import Field
from chalicelib.sheets.grouping import PaymentRow
from chalicelib.sheets.report import ProblemLog
from chalicelib.sheets.row_kinds import RowSorter
from chalicelib.sheets.row_payment import PaymentReader
from chalicelib.sheets.row_record import article_identifiers, article_record
from chalicelib.sheets.row_values import RowReader, RowValues
from chalicelib.sheets.rows import read_sheets

_NO_ARTICLE = (
    "This row has a payment but no article. Give it a DOI, title, journal or publisher. "
    "It was not counted."
)
_TOO_LARGE = "This article's rows come to more than the limit of 2 MB for a record. Not counted."


@dataclass(frozen=True)
class Return:
    figures: Json
    problems: ProblemLog
    articles: list[list[PaymentRow]]

    def report(self) -> Json:
        return self.figures | self.problems.to_json()

    def entries(self) -> Iterator[Json]:
        return map(grouping.entry_of, self.articles)


def read_return(data: bytes, options: ReadingOptions | None = None) -> Return:
    """Raises `BadInput` or `TooLarge` if the file as a whole cannot be read."""
    options = options or ReadingOptions()
    problems = ProblemLog()
    table = find_table(read_sheets(data, options.encoding), options, problems)
    conventions = survey(table, options, problems)
    body = _Body(table, conventions, options.institution, problems)
    for number, cells in table.body():
        body.add(number, cells)
    if not (body.rows or body.skipped or body.rejected):
        raise BadInput(f"The file has a header, on row {table.header_row}, but no rows below it.")
    _log_file_faults(table, problems)

    if not table.is_export:
        urls = table.columns_for(Field.URL)
        grouping.drop_shared_urls(body.rows, problems, urls[0].label if urls else None)
    articles = [group for group in grouping.group_rows(body.rows) if _fits(group, problems)]
    for group in articles:
        _flag_different_titles(group, problems)
    counted = [row for group in articles for row in group]
    nothing_stated = {conventions.cost_currency: total([])} if conventions.cost_currency else {}
    figures = {
        "payments": len(counted),
        "skipped": body.skipped,
        "rejected": body.rejected + len(body.rows) - len(counted),
        "stated_totals": grouping.stated_totals(counted) or nothing_stated,
        "total_gbp": total(row.cost for row in counted),
        "articles": len(articles),
        "unpriced": sum(row.cost is None for row in counted),
        "replaces": {"payments": 0, "total_gbp": total([])},
        "sheet": table.sheet.name or None,
        "header_row": table.header_row,
        "columns": {column.label: column.taken_for for column in table.columns},
    }
    return Return(figures, problems, articles)


class _Body:
    """The rows below the header, each one counted as a payment, as skipped or as rejected."""

    def __init__(
        self, table: Table, conventions: Conventions, institution: str | None, problems: ProblemLog
    ) -> None:
        self.rows: list[PaymentRow] = []
        self.skipped = self.rejected = 0
        self._table = table
        self._cost_column = table.cost
        self._ignored = [column for column in table.columns if column.field is None]
        self._institution = (institution or "").strip() or None
        self._problems = problems
        self._reader = RowReader(table, conventions)
        self._sorter = RowSorter(table)
        self._payments = PaymentReader(table, conventions.cost_currency)
        self._first_with_cells: dict[bytes, int] = {}

    def add(self, number: int, cells: list[str]) -> None:
        row = self._reader.read(number, cells)
        column = self._cost_column
        if reason := self._sorter.reason_to_skip(row):
            self.skipped += 1
            kind, message = reason
            if Field.COST in row.found:
                self._problems.add(number, column.label, row.cell(column), "warning", message, kind)
            else:
                self._problems.add(number, None, next(filter(None, cells)), "info", message, kind)
        elif not self._sorter.describes_article(row):
            self.rejected += 1
            value = row.cell(column)
            self._problems.add(number, column.label, value, "error", _NO_ARTICLE, "no_article")
        else:
            self._flag_odd_shape(row)
            self.rows.append(self._payment_row(row))
            for problem in row.problems:
                self._problems.add(*problem)

    def _payment_row(self, row: RowValues) -> PaymentRow:
        description = describe(row, self._ignored)
        identifiers = tuple(article_identifiers(row).items())
        payment, stated = self._payments.read(row, self._institution)
        record = dumps(article_record(row) | {"jm:apc": [payment]}).encode()
        article_id = row.first(Field.ARTICLE_ID)
        return PaymentRow(
            row.number, identifiers, article_id, *description, stated, cost(payment), record
        )

    def _flag_odd_shape(self, row: RowValues) -> None:
        text = "\0".join(row.cells).rstrip("\0").encode(errors="replace")
        first = self._first_with_cells.setdefault(hashlib.sha256(text).digest()[:12], row.number)
        if first != row.number:
            message = (
                f"This row is identical to row {first}. Both count: delete one if it is a slip."
            )
            row.remark(None, "warning", message, "identical_row")
        if any(row.cells[len(self._table.columns) :]):
            message = (
                "This row has more cells than the header. If a cell holds the separator without "
                "quotation marks, the cells after it are in the wrong columns."
            )
            row.remark(None, "warning", message, "extra_cells")


def _log_file_faults(table: Table, problems: ProblemLog) -> None:
    for note in table.sheet.notes:
        problems.add(None, None, None, "info", note, "encoding_assumed")
    for number, message in table.sheet.faults.items():
        problems.add(number, None, None, "warning", message, "quotation_marks")


def _fits(group: list[PaymentRow], problems: ProblemLog) -> bool:
    if sum(len(row.record) for row in group) <= MAX_RECORD_BYTES:
        return True
    for row in group:
        problems.add(row.number, None, None, "error", _TOO_LARGE, "record_too_large")
    return False


def _flag_different_titles(group: list[PaymentRow], problems: ProblemLog) -> None:
    """Usually a DOI that was copied down a column."""
    titled = [row for row in group if row.by_title]
    for row in titled[1:]:
        if row.by_title != titled[0].by_title and row.identifiers:
            message = (
                f"This row shares an identifier with row {titled[0].number} but has another title. "
                "Both payments count, as one article's."
            )
            identifier = row.identifiers[0][1]
            problems.add(row.number, None, identifier, "warning", message, "titles_differ")
