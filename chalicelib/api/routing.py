"""How a route is declared. A route names its handler, so a cold start imports only its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from importlib import import_module
from typing import Any, TypeVar

from pydantic import BaseModel

API_PREFIX = "/api/v1"
JSON = "application/json"

HandlerT = TypeVar("HandlerT", bound=Callable[..., Any])


class Access(Enum):
    OPEN = "open"  # Never needs a key.
    READ = "read"  # Needs one only where public reading is off.
    ACCOUNT = "account"
    CONTRIBUTOR = "contributor"
    PUBLISHER = "publisher"
    ADMIN = "admin"


@dataclass(frozen=True)
class Route:
    """`path` is as API Gateway has it, below /api/v1. `{proxy+}` takes a value with slashes."""

    method: str
    path: str
    handler: str  # "module:function", in this package.
    access: Access
    # The handler calls `Call.admit` itself, to reserve request numbers in the same round trip.
    admits_itself: bool = False

    def load(self) -> Callable[..., Any]:
        module, _, function = self.handler.partition(":")
        loaded: Callable[..., Any] = getattr(import_module(f"chalicelib.api.{module}"), function)
        return loaded


@dataclass(frozen=True)
class Operation:
    query: type[BaseModel] | None = None
    body: Any = None  # A model, or a type such as list[Model].
    reply: Any = None
    status: int = 200
    body_types: tuple[str, ...] = ()  # For a body that is a file.
    reply_types: tuple[str, ...] = ()  # For a reply that is, or may be, a file.
    proxy: str = "id"  # What the document calls `{proxy+}`.
    headers: Mapping[str, str] = field(default_factory=dict)  # Name: description.


def operation(**details: Any) -> Callable[[HandlerT], HandlerT]:
    """Describe a handler with the fields of `Operation`. Its docstring is the summary."""

    def describe(handler: HandlerT) -> HandlerT:
        handler.operation = Operation(**details)  # type: ignore[attr-defined]
        return handler

    return describe


def operation_of(handler: Callable[..., Any]) -> Operation:
    described: Operation = handler.operation  # type: ignore[attr-defined]
    return described
