"""Read and write nested JSON by a path such as `apc.max[0].price`."""

import re
from typing import Any

from chalicelib.domain.jsonio import Json


def _steps(path: str) -> list[Any]:
    return [name or int(place) for name, place in re.findall(r"([^.\[\]]+)|\[(\d+)\]", path)]


def value_at(document: Json, path: str) -> Any:
    value: Any = document
    for step in _steps(path):
        try:
            value = value[step]
        except (KeyError, IndexError, TypeError):
            return None
    return value


def put_at(document: Json, path: str, value: object) -> None:
    """None leaves a blank, so that positions hold until `without_blanks` clears it."""
    steps = _steps(path)
    holder: Any = document
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        if isinstance(step, int):
            holder.extend({} for _ in range(step + 1 - len(holder)))
        if following is None:
            holder[step] = value
        elif isinstance(step, str) and holder.get(step) is None:
            holder[step] = [] if isinstance(following, int) else {}
        holder = holder[step]
