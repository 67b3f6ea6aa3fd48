"""Find a return's sheet and header row, and decide what each column is for."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from chalicelib.domain.errors import BadInput, Problem, shown
from chalicelib.domain.uploads import ReadingOptions
from chalicelib.sheets.cells.identifiers import read_article_id
from chalicelib.sheets.cells.words import tidy
from chalicelib.sheets.fields import DESCRIBING, REPEATABLE, Field
from chalicelib.sheets.headers import currency_named, meaning_of, same_header
from chalicelib.sheets.limits import MAX_ROWS_ABOVE_HEADER
from chalicelib.sheets.report import ProblemLog
from chalicelib.sheets.rows import Row, Sheet, column_letters, empty_file

_SAMPLED_ROWS = 1000
_LISTED_HEADERS = 100
_JUDGED_CELLS = 300
_AS_INVOICED = {
    Field.COST: Field.INVOICED,
    Field.GBP_EX_VAT: Field.INVOICED_EX_VAT,
    Field.GBP_VAT: Field.INVOICED_VAT,
}


class CostColumnNeeded(BadInput):
    """The user has to say which of `headers` is the cost."""

    def __init__(self, cause: str, headers: list[str]) -> None:
        self.headers = [header[:200] for header in headers if header][:_LISTED_HEADERS]
        message = (
            f"{cause} Name it with the cost_column option, by its header or its letter. "
            f"The headers are: {', '.join(map(repr, self.headers))}."
        )
        super().__init__(message, [Problem("cost_column", cause)])


@dataclass(frozen=True)
class Column:
    position: int
    header: str
    label: str  # The header, made unique: what reports call the column.
    field: Field | None = None
    number: int = 1
    currency: str | None = None
    fund: str | None = None

    @property
    def taken_for(self) -> str:
        if self.field is None:
            return "ignored"
        which = self.fund or (self.number if self.number > 1 else None)
        return f"{self.field} ({which})" if which else str(self.field)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int
    columns: list[Column]

    def body(self) -> Iterator[Row]:
        return filter(lambda row: row[0] > self.header_row, self.sheet.rows())

    def columns_for(self, field: Field) -> list[Column]:
        return [column for column in self.columns if column.field is field]

    @property
    def cost(self) -> Column:
        return self.columns_for(Field.COST)[0]

    @property
    def is_export(self) -> bool:
        """This system's exports hold clean records, which have to come back unchanged."""
        return bool(self.columns_for(Field.ARTICLE_ID))


def find_table(sheets: list[Sheet], options: ReadingOptions, problems: ProblemLog) -> Table:
    if options.sheet and sheets and sheets[0].name:
        sheets = [_named_sheet(sheets, options.sheet)]
    tables = [table for sheet in sheets if (table := _with_best_header(sheet))]
    if not tables:
        raise _no_header(sheets)
    priced = [table for table in tables if table.columns_for(Field.COST)] or tables
    if len(priced) > 1:
        heights = {table.sheet.name: sum(1 for _ in table.body()) for table in priced}
        priced.sort(key=lambda table: -heights[table.sheet.name])
        for other in priced[1:]:
            if rows := heights[other.sheet.name]:
                message = (
                    f"The sheet {shown(other.sheet.name)} also looks like a return, and its "
                    f"{rows:,} rows were not read. To add them, send the file again and name it "
                    "with the sheet option."
                )
                problems.add(None, None, other.sheet.name, "warning", message, "other_sheet")
    table = replace(priced[0], columns=_settle_amounts(priced[0], options))
    return replace(table, columns=[_unless_foreign_ids(table, c) for c in table.columns])


def _unless_foreign_ids(table: Table, column: Column) -> Column:
    if column.field is not Field.ARTICLE_ID:
        return column
    rows = (cells for _, cells in islice(table.body(), _SAMPLED_ROWS))
    ids = (cells[column.position] for cells in rows if column.position < len(cells))
    return column if any(read_article_id(i).value for i in ids) else replace(column, field=None)


def _named_sheet(sheets: list[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == name.strip().casefold():
            return sheet
    names = ", ".join(shown(sheet.name) for sheet in sheets)
    raise BadInput.at("sheet", f"There is no sheet {shown(name)}. The sheets are: {names}.")


def _with_best_header(sheet: Sheet) -> Table | None:
    best, found = 0, None
    for number, cells in sheet.top_rows():
        # A row with an amount, a date or a DOI in it is data, once a header has been seen.
        if found and any(re.fullmatch(r"\W*[0-9][0-9.,/-]+|10\.[0-9]+/.*", c) for c in cells):
            if best > 1:
                break
            continue
        fields = {m.field for cell in cells[:_JUDGED_CELLS] if (m := meaning_of(cell))}
        if fields & DESCRIBING and len(fields) > best:
            best, found = len(fields), (number, cells)
    return found and Table(sheet, found[0], _columns(found[1]))


def _no_header(sheets: list[Sheet]) -> BadInput:
    first = next((row for sheet in sheets for row in islice(sheet.rows(), 1)), None)
    if first is None:
        return empty_file()
    return BadInput(
        f"No header row was found in the first {MAX_ROWS_ABOVE_HEADER} rows. A return needs a "
        "column for the cost and one that names the article: DOI, PMID, PMCID, URL, title, "
        f"journal or publisher. Row {first[0]} has: {', '.join(map(shown, first[1][:20]))}."
    )


def _columns(cells: list[str]) -> list[Column]:
    headers = [tidy(cell) for cell in cells]
    columns = []
    seen: Counter[str] = Counter()
    repeats: Counter[Field] = Counter()
    for position, header in enumerate(headers):
        letters = f"column {column_letters(position)}"
        label = f"{header[:200]} ({letters})" if seen[header] else header[:200]
        seen[header] += 1
        column = Column(position, header, label if header else f"({letters})")
        if meaning := meaning_of(header):
            field, number, currency, fund = meaning
            # Two columns called 'Funder' are two funders. Two called 'Licence' are two opinions.
            if field in REPEATABLE and field is not Field.LICENCE and not fund:
                number = number or repeats[field] + 1
                repeats[field] = max(repeats[field], number)
            column = replace(column, field=field, number=number or 1, currency=currency, fund=fund)
        columns.append(column)
    return columns


def _settle_amounts(table: Table, options: ReadingOptions) -> list[Column]:
    """Leave one cost column, and tell amounts in pounds from amounts as they were invoiced."""
    cost = _named_cost(table, options.cost_column) if options.cost_column else _only_cost(table)
    per_row = bool(table.columns_for(Field.CURRENCY))
    in_pounds = cost.currency == "GBP" or (cost.currency is None and not per_row)
    columns = []
    for column in table.columns:
        field = column.field
        if column.position == cost.position:
            field = Field.COST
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
        sample = [cells for _, cells in islice(table.body(), _SAMPLED_ROWS)]
        candidates = [c for c in candidates if not _holds_only_words(c, sample)] or candidates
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


def _holds_only_words(column: Column, rows: list[list[str]]) -> bool:
    cells = [row[column.position] for row in rows if column.position < len(row)]
    return any(cells) and not any(re.search("[0-9]", cell) for cell in cells)
