"""Find a return's sheet and header row, and decide what each column is for."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

from chalicelib.domain.errors import BadInput, shown
from chalicelib.domain.identifiers import normalise_doi
from chalicelib.domain.uploads import ReadingOptions
from chalicelib.sheets.cells.identifiers import read_article_id
from chalicelib.sheets.cells.money import read_currency
from chalicelib.sheets.cost_column import settle_amounts
from chalicelib.sheets.fields import AMOUNTS, IDENTIFIERS, REPEATABLE, Field
from chalicelib.sheets.formats.letters import column_letters
from chalicelib.sheets.headers.finding import find_header
from chalicelib.sheets.headers.meaning import meaning_of
from chalicelib.sheets.limits import MAX_ROWS_ABOVE_HEADER
from chalicelib.sheets.report import ProblemLog
from chalicelib.sheets.rows import Sheet, empty_file
from chalicelib.sheets.table import Column, Table


def find_table(sheets: list[Sheet], options: ReadingOptions, problems: ProblemLog) -> Table:
    if options.sheet and sheets and sheets[0].name:
        sheets = [_named_sheet(sheets, options.sheet)]
    tables = [
        Table(sheet, header.row, _columns(header.cells), header.above)
        for sheet in sheets
        if (header := find_header(sheet.top_rows()))
    ]
    if not tables:
        raise _no_header(sheets)
    table = _main_table(tables, options, problems) if len(tables) > 1 else tables[0]
    table = replace(table, columns=[_by_content(table, c, problems) for c in table.columns])
    table = replace(table, columns=settle_amounts(table, options.cost_column, problems))
    looks = table.sheet.looks(table.cost.position)
    if table.columns_for(Field.CURRENCY) and not table.cost.currency:
        looks.signs.clear()  # Such a column is often formatted in pounds from top to bottom.
    return replace(table, looks=looks)


def _main_table(tables: list[Table], options: ReadingOptions, problems: ProblemLog) -> Table:
    """The longest list of payments. A summary by publisher names no articles, and comes last."""
    heights = {table.sheet.name: sum(1 for _ in table.body()) for table in tables}

    def has_amounts(table: Table) -> bool:
        return any(c.field in AMOUNTS or c.header == options.cost_column for c in table.columns)

    def names_articles(table: Table) -> bool:
        return any(column.field in (*IDENTIFIERS, Field.TITLE) for column in table.columns)

    def promise(table: Table) -> tuple[bool, bool, bool, int]:
        height = heights[table.sheet.name]
        return height > 0, has_amounts(table), names_articles(table), height

    main = max(tables, key=promise)
    for other in tables:
        name, rows = other.sheet.name, heights[other.sheet.name]
        if other is not main and rows and (has_amounts(other) or names_articles(other)):
            message = (
                f"Only the sheet {shown(main.sheet.name)} was read. {shown(name)} may hold "
                f"payments too (rows: {rows:,}). To add them, send it again with the sheet option."
            )
            problems.add(None, None, name, "warning", message, "other_sheet")
    return main


def _by_content(table: Table, column: Column, problems: ProblemLog) -> Column:
    """Where the header alone does not tell."""
    if column.field is Field.ARTICLE_ID:
        is_ours = any(read_article_id(cell).value for cell in table.sample(column))
        return column if is_ours else replace(column, field=None)
    if column.field:
        return column

    def mostly(read: Callable[[str], Any]) -> bool:
        cells = table.sample(column)[:50]
        return sum(bool(read(cell)) for cell in cells) * 5 > len(cells) * 4

    if not table.columns_for(Field.CURRENCY) and mostly(lambda cell: read_currency(cell).value):
        return replace(column, field=Field.CURRENCY)
    if not any(c.field in IDENTIFIERS for c in table.columns) and mostly(normalise_doi):
        message = "This column was ignored. If its DOIs are the articles' own, call it DOI."
        problems.add(None, column.label, None, "warning", message, "ignored_dois")
    return column


def _named_sheet(sheets: list[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == name.strip().casefold():
            return sheet
    names = ", ".join(shown(sheet.name) for sheet in sheets)
    raise BadInput.at("sheet", f"There is no sheet {shown(name)}. The sheets are: {names}.")


def _no_header(sheets: list[Sheet]) -> BadInput:
    first = next((row for sheet in sheets for row in islice(sheet.rows(), 1)), None)
    if first is None:
        return empty_file()
    return BadInput(
        f"No header row was found in the first {MAX_ROWS_ABOVE_HEADER} rows. A return needs a "
        "column for the cost and one that names the article: DOI, PMID, PMCID, URL, title, "
        f"journal or publisher. Row {first[0]} has: {', '.join(map(shown, first[1][:20]))}."
    )


def _columns(headers: list[str]) -> list[Column]:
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
