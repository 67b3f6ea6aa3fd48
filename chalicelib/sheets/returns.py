"""Read an institution's return: bytes in; a report, problems and drafts of requests out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from chalicelib.domain.errors import BadInput
from chalicelib.domain.intake import MAX_RECORD_BYTES
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import cost, total
from chalicelib.domain.uploads import ReadingOptions
from chalicelib.sheets import doubts, grouping
from chalicelib.sheets.columns import find_table
from chalicelib.sheets.conventions import Conventions, survey
from chalicelib.sheets.cost_column import in_currency
from chalicelib.sheets.descriptions import describe
from chalicelib.sheets.fields import Field
from chalicelib.sheets.formats.unpacking import unpack
from chalicelib.sheets.grouping import PaymentRow
from chalicelib.sheets.record_store import RecordStore
from chalicelib.sheets.report import ProblemLog, Severity
from chalicelib.sheets.row_kinds import LeftOut, RowSorter
from chalicelib.sheets.row_payment import PaymentReader
from chalicelib.sheets.row_record import article_identifiers, article_record
from chalicelib.sheets.row_values import RowReader, RowValues
from chalicelib.sheets.rows import read_sheets
from chalicelib.sheets.table import Table

_TOO_LARGE = "This article's rows come to more than the limit of 2 MB for a record. Not counted."


@dataclass(frozen=True)
class Return:
    figures: Json
    problems: ProblemLog
    articles: list[list[PaymentRow]]
    records: RecordStore

    def report(self) -> Json:
        return self.figures | self.problems.to_json()

    def entries(self) -> Iterator[Json]:
        return (grouping.entry_of(rows, self.records) for rows in self.articles)


def read_return(data: bytes, options: ReadingOptions | None = None) -> Return:
    """Raises `BadInput` or `TooLarge` if the file as a whole cannot be read."""
    options = options or ReadingOptions()
    problems = ProblemLog()
    table = find_table(read_sheets(unpack(data), options.encoding), options, problems)
    conventions = survey(table, options, problems)
    table = in_currency(table, conventions.cost_currency)
    records = RecordStore()
    rows, left_out = _Body(table, conventions, options.institution, problems, records).read()
    if not (rows or left_out):
        raise BadInput(f"The file has a header, on row {table.header_row}, but no rows below it.")
    _log_file_faults(table, problems)

    if not table.is_export:
        urls = table.columns_for(Field.URL)
        grouping.drop_shared_urls(rows, problems, urls[0].label if urls else None)
        doubts.flag_patterns(rows, table.cost.label, problems)
    articles = [group for group in grouping.group_rows(rows) if _fits(group, records, problems)]
    for group in articles:
        if len(group) > 1:
            doubts.flag_article(group, problems)
    counted = [row for group in articles for row in group]
    nothing_stated = {conventions.cost_currency: total([])} if conventions.cost_currency else {}
    figures = {
        "payments": len(counted),
        "skipped": left_out["skipped"],
        "rejected": left_out["rejected"] + len(rows) - len(counted),
        "stated_totals": grouping.stated_totals(counted) or nothing_stated,
        "total_gbp": total(row.cost for row in counted),
        "articles": len(articles),
        "unpriced": sum(row.cost is None for row in counted),
        "replaces": {"payments": 0, "total_gbp": total([])},
        "sheet": table.sheet.name or None,
        "header_row": table.header_row,
        "columns": {column.label: column.taken_for for column in table.columns},
    }
    return Return(figures, problems, articles, records)


class _Body:
    """The rows below the header, each one counted as a payment, as skipped or as rejected."""

    def __init__(
        self,
        table: Table,
        conventions: Conventions,
        institution: str | None,
        problems: ProblemLog,
        records: RecordStore,
    ) -> None:
        self._table, self._problems, self._records = table, problems, records
        self._ignored = [column for column in table.columns if column.field is None]
        self._institution = (institution or "").strip() or None
        self._reader = RowReader(table, conventions)
        self._sorter = RowSorter(table)
        self._payments = PaymentReader(table, conventions.cost_currency)
        self._doubts = doubts.RowDoubts(table)

    def read(self) -> tuple[list[PaymentRow], Counter[str]]:
        payments: list[PaymentRow] = []
        left_out: Counter[str] = Counter()
        for number, cells in self._table.body():
            row = self._reader.read(number, cells)
            if reason := self._sorter.reason_to_leave_out(row):
                left_out[reason.counted_as] += 1
                self._report(row, reason)
            else:
                payments.append(self._payment_row(row))
                for problem in row.problems:
                    self._problems.add(*problem)
        return payments, left_out

    def _report(self, row: RowValues, reason: LeftOut) -> None:
        cost_column = self._table.cost
        if re.search("[0-9]", figure := row.cell(cost_column)):
            column, value = cost_column.label, figure
        else:
            column, value = None, next(filter(None, row.cells))
        severity: Severity = "warning" if column else "info"
        if reason.counted_as == "rejected":
            severity = "error"
        self._problems.add(row.number, column, value, severity, reason.message, reason.kind)

    def _payment_row(self, row: RowValues) -> PaymentRow:
        description = describe(row, self._ignored)
        identifiers = tuple(article_identifiers(row).items())
        payment, stated = self._payments.read(row, self._institution)
        pounds = cost(payment)
        self._doubts.flag(row, pounds)
        return PaymentRow(
            number=row.number,
            identifiers=identifiers,
            article_id=row.first(Field.ARTICLE_ID),
            by_title=description.by_title,
            by_particulars=description.by_particulars,
            stated=stated,
            cost=pounds,
            details=row.details,
            is_copy=self._doubts.is_copy(row),
            record=self._records.add(article_record(row) | {"jm:apc": [payment]}),
        )


def _log_file_faults(table: Table, problems: ProblemLog) -> None:
    for note in table.sheet.notes:
        problems.add(None, None, None, "info", note, "encoding_assumed")
    for number, message in table.sheet.faults.items():
        problems.add(number, None, None, "warning", message, "quotation_marks")


def _fits(group: list[PaymentRow], records: RecordStore, problems: ProblemLog) -> bool:
    if sum(records.size(row.record) for row in group) <= MAX_RECORD_BYTES:
        return True
    for row in group:
        problems.add(row.number, None, None, "error", _TOO_LARGE, "record_too_large")
    return False
