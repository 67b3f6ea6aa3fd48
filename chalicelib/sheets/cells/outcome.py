"""What reading one cell gives."""

from typing import Generic, NamedTuple, TypeVar

ValueT = TypeVar("ValueT")


class Read(NamedTuple, Generic[ValueT]):
    """A cell's value, with a remark if it was repaired or could not be read.

    No value and no remark means that the cell says 'nothing here', as 'n/a' does.
    """

    value: ValueT | None = None
    remark: str | None = None
    doubtful: bool = False  # The value is kept, but somebody should look at the cell.
