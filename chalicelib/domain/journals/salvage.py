"""Lenient reading of an imported journal: mend what is plain, and set the rest aside."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from chalicelib.domain.errors import shown
from chalicelib.domain.journals.models import JournalRecord
from chalicelib.domain.jsonio import Json, dumps
from chalicelib.domain.validation import field_path

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Path = tuple[str | int, ...]

_SCHEMES = re.compile(r"(?:h*t+p(s?)\s*[:;]?\s*/{1,3}\s*)+", re.IGNORECASE)
_HOST = re.compile(r"(?:[\w-]+\.)+[a-z]{2,}(?:[/?#:]|$)", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,11}(\.[0-9]{1,2})?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)(.*)", re.ASCII)
_MOMENTS = ("created_date", "last_updated", "last_manual_update")
_DAYS = ("discontinued_date", "last_full_review")
_ISSNS = ("pissn", "eissn", "replaces", "is_replaced_by")
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


@dataclass(frozen=True)
class Repair:
    """A value that did not fit the model as it stood."""

    path: Path
    value: str
    message: str
    kind: str  # mended, unreadable or unknown_field


def salvage(stated: Json) -> tuple[Json, list[Repair]]:
    """A valid journal record made from `stated`, and what that took."""
    raw = _without_blanks(stated) or {}
    record, errors = _checked(raw)
    if not errors:
        return record, []
    repairs: dict[Path, Repair] = {}
    originals = {error["loc"]: _as_text(error["input"]) for error in errors}
    for error in errors:
        path, mended = error["loc"], _mended(error)
        if mended is not None:
            _put(raw, path, mended)
            if _is_guess(path, error["input"], mended):
                message = f"This was read as {shown(mended, 300)}."
                repairs[path] = Repair(path, originals[path], message, "mended")
    for error in _checked(raw)[1]:
        path = error["loc"]
        repairs[path] = _given_up(error, originals.get(path) or _as_text(error["input"]))
        _put(raw, path, None)
    record = JournalRecord.model_validate(_without_blanks(raw) or {}).to_json()
    return record, list(repairs.values())


def _checked(raw: Json) -> tuple[Json, list["ErrorDetails"]]:
    try:
        return JournalRecord.model_validate(raw).to_json(), []
    except ValidationError as failure:
        return {}, failure.errors(include_url=False)


def _without_blanks(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, dict):
        pairs = ((name, _without_blanks(inner)) for name, inner in value.items())
        return {name: inner for name, inner in pairs if inner is not None} or None
    if isinstance(value, list):
        return [inner for inner in map(_without_blanks, value) if inner is not None] or None
    return value


def _put(raw: Any, path: Path, value: object) -> None:
    for step in path[:-1]:
        raw = raw[step]
    raw[path[-1]] = value


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else dumps(value)


def _name(path: Path) -> str:
    return next(step for step in reversed(path) if isinstance(step, str))


def _given_up(error: "ErrorDetails", value: str) -> Repair:
    path = error["loc"]
    if error["type"] == "extra_forbidden":
        message = f"{field_path(path)} is not a known field. It is kept among the other values."
        return Repair(path, value, message, "unknown_field")
    reason = error["msg"].removeprefix("Value error, ").rstrip(".")
    return Repair(path, value, f"{reason}. It is kept among the other values.", "unreadable")


def _mended(error: "ErrorDetails") -> object:
    kind, value, path = error["type"], error["input"], error["loc"]
    name, text = _name(path), _as_text(value)
    if kind == "extra_forbidden" or isinstance(value, list):
        return None
    if kind == "list_type":
        return [value]
    if isinstance(value, dict):
        return None
    if kind == "bool_type":
        return _FLAGS.get(text.lower())
    if name in ("price", "oa_start", "publication_time_weeks"):
        return int(Decimal(text).quantize(1, ROUND_HALF_UP)) if _NUMBER.fullmatch(text) else None
    if name in _ISSNS:
        # A spreadsheet drops the zeros in front of an ISSN that has no hyphen.
        return _with_leading_zeros(text)
    if name in _MOMENTS or name in _DAYS:
        return _iso_time(text, 10 if name in _DAYS else 20)
    if kind == "string_type":
        return None if isinstance(value, bool) else text
    if kind == "value_error" and (name.endswith("url") or "ref" in path):
        return _web_address(text)
    return None


def _is_guess(path: Path, value: object, mended: object) -> bool:
    """Whether the mending did more than change the value's type or notation."""
    if isinstance(mended, bool | list) or _name(path) in (*_MOMENTS, *_DAYS):
        return False
    return Decimal(str(value)) != mended if isinstance(mended, int) else str(value) != mended


def _with_leading_zeros(text: str) -> str | None:
    from stdnum import issn

    padded = text.zfill(8)
    return str(issn.format(padded)) if len(text) >= 5 and issn.is_valid(padded) else None


def _iso_time(text: str, length: int) -> str | None:
    match = _YEAR_FIRST.fullmatch(text)
    if not match:
        return None
    year, month, day, time = match.groups()
    try:
        moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}{time}")
        if moment.tzinfo:
            moment = moment.astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return (moment.isoformat(timespec="seconds")[:19] + "Z")[:length]


def _web_address(text: str) -> str | None:
    """Mend a mistyped, doubled or missing scheme, and spaces."""
    scheme = _SCHEMES.match(text)
    rest = text[scheme.end() :] if scheme else text
    if not _HOST.match(rest):
        return None
    secure = "s" if scheme and scheme[1] else ""
    return f"http{secure}://" + re.sub(r"\s+", "%20", rest)
