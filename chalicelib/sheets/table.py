"""A return's table: its columns, and the rows below its header as their author sees them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from statistics import multimode

from chalicelib.sheets.cells.money import NumberText
from chalicelib.sheets.fields import AMOUNTS, Field
from chalicelib.sheets.formats.looks import Looks
from chalicelib.sheets.rows import Row, Sheet

_SAMPLED_ROWS = 1000
_LONGEST_NOTE = 300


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
    above: list[Row]  # Titles and notes.
    looks: Looks = field(default_factory=Looks)

    def body(self) -> Iterator[Row]:
        rows: Iterator[Row] = (row for row in self.sheet.rows() if row[0] > self.header_row)
        if self.looks.merged_down:
            rows = self._with_merged_cells_repeated(rows)
        return map(self._with_currency_sign, rows) if self.looks.signs else rows

    def columns_for(self, wanted: Field) -> list[Column]:
        return [column for column in self.columns if column.field is wanted]

    def sample(self, column: Column) -> list[str]:
        """The column's first cells that are not empty."""
        at = column.position
        return [cells[at] for cells in self.first_rows if at < len(cells) and cells[at]]

    def notes_above(self) -> list[tuple[int, str]]:
        """The titles and notes above the header, each with its row."""
        alone = [(number, list(filter(None, cells))) for number, cells in self.above]
        return [(n, " ".join(texts)[:_LONGEST_NOTE]) for n, texts in alone if len(texts) <= 2]

    @cached_property
    def cost(self) -> Column:
        return self.columns_for(Field.COST)[0]

    @cached_property
    def usual_width(self) -> int:
        """The header's, unless most rows end in more separators than it does."""
        return max(len(self.columns), min(multimode(map(len, self.first_rows)), default=0))

    @property
    def is_export(self) -> bool:
        """This system's exports hold clean records, which have to come back unchanged."""
        return bool(self.columns_for(Field.ARTICLE_ID))

    @cached_property
    def first_rows(self) -> list[list[str]]:
        return [cells for _, cells in islice(self.body(), _SAMPLED_ROWS)]

    def _with_merged_cells_repeated(self, rows: Iterator[Row]) -> Iterator[Row]:
        """A DOI that is merged over two rows is on both. An amount was still paid only once."""
        repeated = [c.position for c in self.columns if c.field and c.field not in AMOUNTS]
        carried: dict[int, tuple[int, str]] = {}
        for number, cells in rows:
            cells += [""] * (len(self.columns) - len(cells))
            for position in repeated:
                if last_row := self.looks.merged_down.get((number, position)):
                    carried[position] = last_row, cells[position]
            for position, (last_row, cell) in carried.items():
                if number <= last_row:
                    cells[position] = cell
            yield number, cells

    def _with_currency_sign(self, row: Row) -> Row:
        number, cells = row
        at, sign = self.cost.position, self.looks.signs.get(number)
        if sign and at < len(cells) and isinstance(cells[at], NumberText):
            cells[at] = NumberText(f"{sign} {cells[at]}")
        return row
