"""Logs: one JSON object a line, with the request's id and nothing that a user sent.

An exception's message and a logger's %-arguments often quote their input, so neither is written.
"""

import json
import logging
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any, TextIO

log = logging.getLogger(__name__)

_SECRET = re.compile(r"apc_[0-9a-z]+_[\w-]{20,}|(?i:bearer\s+|api_key=)\S+|\S*(?:@|%40)\S*")
_STANDARD_FIELDS = frozenset(vars(logging.makeLogRecord({}))) | {"message", "asctime"}
_LONGEST_TEXT = 300
_MOST_CAUSES = 5

_invocation: ContextVar[dict[str, str] | None] = ContextVar("invocation", default=None)


class InvocationFailed(Exception):
    """Leaves a handler in place of its error, whose message Lambda would write to the log."""


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC)
        line: dict[str, Any] = {
            "time": moment.isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _safe(record.msg),
        }
        line |= {n: _safe(v) for n, v in vars(record).items() if n not in _STANDARD_FIELDS}
        line |= _invocation.get() or {}
        if record.exc_info and record.exc_info[1]:
            line["errors"] = [_describe(error) for error in _causes(record.exc_info[1])]
        return json.dumps(line, separators=(",", ":"))


def configure(stream: TextIO | None = None, level: int = logging.INFO) -> None:
    """Send the process's logs to `stream`. Only the first call has an effect."""
    root = logging.getLogger()
    if any(isinstance(handler.formatter, JsonFormatter) for handler in root.handlers):
        return
    # Lambda's runtime installs a handler that writes exceptions in full.
    root.handlers = [h for h in root.handlers if not type(h).__name__.startswith("Lambda")]
    handler = logging.StreamHandler(stream or sys.stdout)
    handler.setFormatter(JsonFormatter())
    root.addHandler(handler)
    logging.getLogger("chalicelib").setLevel(level)


@contextmanager
def invocation(function: str, request_id: str) -> Iterator[None]:
    token = _invocation.set({"function": function, "request_id": request_id})
    try:
        yield
    except Exception as error:
        log.error("invocation failed", exc_info=error)
        raise InvocationFailed(f"{type(error).__name__} in {function}") from None
    finally:
        _invocation.reset(token)


def _safe(value: object) -> object:
    if value is None or isinstance(value, bool | int | float):
        return value
    if isinstance(value, str):
        return _SECRET.sub("[hidden]", value[: 2 * _LONGEST_TEXT])[:_LONGEST_TEXT]
    return f"[{type(value).__name__}]"


def _causes(error: BaseException) -> list[BaseException]:
    chain = [error]
    while len(chain) < _MOST_CAUSES and (cause := chain[-1].__cause__ or chain[-1].__context__):
        chain.append(cause)
    return chain


def _describe(error: BaseException) -> dict[str, object]:
    frames = traceback.walk_tb(error.__traceback__)
    described: dict[str, object] = {
        "type": type(error).__name__,
        "at": [f"{f.f_globals.get('__name__')}:{line} {f.f_code.co_name}" for f, line in frames],
    }
    response = getattr(error, "response", None)
    if isinstance(response, dict):  # AWS's code and operation say what is wrong, and quote nothing.
        described["code"] = _safe(response.get("Error", {}).get("Code"))
        described["operation"] = _safe(getattr(error, "operation_name", None))
    return described
