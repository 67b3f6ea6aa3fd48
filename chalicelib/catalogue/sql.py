"""SQL text and the values bound to it. Users' words only ever travel as such values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Sql:
    text: str
    parameters: Mapping[str, object] = field(default_factory=dict)


class Parameters(dict[str, object]):
    """Collects the values of a statement while its text is put together."""

    def bind(self, value: object) -> str:
        name = f"p{len(self)}"
        self[name] = value
        return f"${name}"


def all_of(conditions: Iterable[str]) -> str:
    return " AND ".join(f"({condition})" for condition in conditions) or "true"


def any_of(conditions: Iterable[str]) -> str:
    return " OR ".join(f"({condition})" for condition in conditions) or "false"


def numbers(values: Iterable[int]) -> str:
    """The inside of an IN list of the catalogue's own numbers."""
    return ",".join(str(int(value)) for value in values) or "NULL"
