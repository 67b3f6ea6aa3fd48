"""Tell an item that is damaged from one that AWS could not serve just now."""

import zlib
from collections.abc import Callable
from typing import TypeVar

from chalicelib.storage.dynamo import Item
from chalicelib.storage.errors import LostBody

T = TypeVar("T")


def read_or_none(read: Callable[[Item], T], item: Item) -> T | None:
    """None if the item is damaged. One in a newer format is not, so that error is raised."""
    try:
        return read(item)
    except (LostBody, zlib.error, ValueError, KeyError, TypeError):
        return None
