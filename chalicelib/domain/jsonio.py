"""JSON with exact decimals, and the checks that untrusted JSON needs."""

import json
import re
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any

from pydantic import BaseModel

from chalicelib.domain.errors import BadInput, TooLarge

Json = dict[str, Any]

MAX_DEPTH = 32
# Real records have one value in 15 bytes. 4 MB of `{},` would take gigabytes to check.
MAX_BODY_VALUES = 500_000
_LARGEST_EXPONENT = 308
_LONGEST_NUMBER = 400
_DECODER = json.JSONDecoder(parse_float=Decimal)
_SURROGATE = re.compile("[\ud800-\udfff]")


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        # A float prints any decimal of up to 15 digits back exactly; money is kept below that.
        return float(value)
    if isinstance(value, BaseModel):
        return value.model_dump(by_alias=True)
    if hasattr(value, "__dataclass_fields__"):
        return vars(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


@cache
def _encoder(sort_keys: bool) -> json.JSONEncoder:
    return json.JSONEncoder(
        default=_plain,
        ensure_ascii=False,
        check_circular=False,
        allow_nan=False,
        separators=(",", ":"),
        sort_keys=sort_keys,
    )


def dumps(value: object, *, sort_keys: bool = False) -> str:
    return _encoder(sort_keys).encode(value)


def loads(text: str | bytes) -> Any:
    """Read JSON that this system wrote."""
    return _DECODER.decode(text if isinstance(text, str) else text.decode())


def parse_body(
    body: bytes | str, *, max_depth: int = MAX_DEPTH, max_values: int | None = None
) -> Any:
    """Read a user's JSON, or say exactly why it cannot be stored."""
    text = decode_json_text(body) if isinstance(body, bytes) else body
    if not text.strip():
        raise BadInput("The body is empty, where JSON was expected.")
    try:
        value = json.loads(
            text,
            parse_float=_finite_decimal,
            parse_int=lambda digits: int(_finite_decimal(digits)),
            parse_constant=_refuse_constant,
            object_pairs_hook=_object_without_repeats,
        )
    except json.JSONDecodeError as error:
        raise BadInput(
            f"This is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except RecursionError:
        raise _too_deep() from None
    values = _count_checked_values(value, max_depth)
    if max_values and values > max_values:
        raise TooLarge(f"The JSON holds {values:,} values; the limit is {max_values:,} a call.")
    return value


def decode_json_text(body: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return body.decode(json.detect_encoding(body))
    except UnicodeDecodeError as error:
        raise BadInput(
            f"The text is not valid {error.encoding.upper()} at byte {error.start} "
            "(another encoding, or a lone surrogate). Save it as UTF-8."
        ) from None


def _finite_decimal(digits: str) -> Decimal:
    try:
        number = Decimal(digits)
        if len(digits) <= _LONGEST_NUMBER and abs(number.adjusted()) <= _LARGEST_EXPONENT:
            return number
    except InvalidOperation:
        pass
    raise BadInput(f"The number {digits[:30]} is out of range: it is too large or too long.")


def _refuse_constant(name: str) -> None:
    raise BadInput(f"{name} is not a finite number, and JSON does not allow it.")


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    found: Json = {}
    for name, value in pairs:
        # Keeping only the last of two "jm:apc" lists would lose payments in silence.
        if name in found:
            raise BadInput(f"The field {name[:60]!a} appears twice in one object.")
        found[name] = value
    return found


def _too_deep() -> BadInput:
    return BadInput(f"The JSON is nested too deeply: the limit is {MAX_DEPTH} levels deep.")


def _count_checked_values(root: object, max_depth: int) -> int:
    """Refuses what is too deep, and text that is not Unicode."""
    level, depth, count = [root], 0, 1
    while level:
        depth += 1
        below: list[object] = []
        for value in level:
            if isinstance(value, str):
                if not value.isascii() and _SURROGATE.search(value):
                    raise BadInput(
                        f"The text {value[:40]!a} holds a lone surrogate, which is not Unicode."
                    )
            elif isinstance(value, dict | list):
                if depth > max_depth:
                    raise _too_deep()
                count += len(value)
                below.extend(value)
                if isinstance(value, dict):
                    below.extend(value.values())
        level = below
    return count


def kind_of(value: object) -> str:
    """Name a value's JSON type, for a message."""
    if value is None:
        return "null"
    kinds = {dict: "an object", list: "an array", str: "a string", bool: "true or false"}
    return kinds.get(type(value), "a number")
