"""Stream records, as Lambda delivers them, in plain dictionaries."""

import base64
from dataclasses import dataclass
from typing import Any

from chalicelib.storage.dynamo import Item, from_dynamo


@dataclass(frozen=True)
class Change:
    event: str  # INSERT, MODIFY or REMOVE
    keys: Item
    item: Item  # The new image; empty after a REMOVE.


def changes_in(event: Item) -> list[Change]:
    return [
        Change(
            record["eventName"],
            from_dynamo(record["dynamodb"]["Keys"]),
            from_dynamo(_with_bytes(record["dynamodb"].get("NewImage", {}))),
        )
        for record in event["Records"]
    ]


def _with_bytes(value: Any) -> Any:
    """An event is JSON, so its binary values are in base64."""
    if isinstance(value, list):
        return [_with_bytes(inner) for inner in value]
    if not isinstance(value, dict):
        return value
    if isinstance(value.get("B"), str):
        return {"B": base64.b64decode(value["B"])}
    return {name: _with_bytes(inner) for name, inner in value.items()}
