"""A dataset's head: the one small item that says which files make it up.

Files are written first and never changed. They count from the moment a conditional write puts
them in the head, so a writer that dies or loses a race leaves only litter.
"""

import json
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from uuid import uuid4

from chalicelib.domain.jsonio import Json
from chalicelib.storage.backend import Backend
from chalicelib.storage.dynamo import Item, Table, expression
from chalicelib.storage.errors import ConditionFailed, NewerFormat, StorageError
from chalicelib.storage.tables import CATALOGUE

FORMAT = 1
_HEADS = "heads"
# Kept beside the heads, so that one query tells a reader whether anything has changed.
ALIAS_VERSION_KEY = {"pk": _HEADS, "sk": "aliases"}


class DamagedCatalogue(StorageError):
    """A file that the head names is missing or unreadable."""

    def __str__(self) -> str:
        return f"{self.args[0]}. Run `apc-monitor rebuild`."


class LocalWrites:
    """Lets a process see its own writes at once, without waiting for its next look at the heads."""

    def __init__(self, _: Backend) -> None:
        self.latest = object()

    def note(self) -> None:
        self.latest = object()


def check_format(stored: int) -> None:
    if stored > FORMAT:
        raise NewerFormat("The catalogue", stored)


def after(stamp: int) -> int:
    """A number above `stamp`. It follows the clock, so it rises even past a restored head."""
    return max(stamp + 1, time.time_ns() // 1000)


@dataclass(frozen=True)
class ChangeFile:
    name: str
    sequence: int  # Of the last batch in it.
    size: int
    merged: bool = False


@dataclass(frozen=True)
class Snapshot:
    name: str
    sequence: int  # Batches up to here are in it.
    fingerprint: str
    grouping: str
    # For a rebuild: the sequence under which the change feed shows whatever it mended.
    rebuilt_at: int = 0


@dataclass(frozen=True)
class Head:
    dataset: str
    version: str = ""  # New with every write; empty until the first.
    epoch: str = ""  # New when the feed's history is lost, which makes older cursors invalid.
    # Rises with every snapshot. A file is named for the generation in which it was begun, and
    # may join the head only in that generation. So an older file outside the head is dead.
    generation: int = 0
    sequence: int = 0
    snapshot: Snapshot | None = None
    changes: tuple[ChangeFile, ...] = ()
    rebuilding_until: float = 0

    @property
    def folder(self) -> str:
        return f"catalogue/{self.dataset}/"

    def new_name(self) -> str:
        return f"{self.generation}-{uuid4().hex[:16]}"

    def key(self, name: str, kind: str) -> str:
        return f"{self.folder}{name}.{kind}"

    def is_dead(self, key: str) -> bool:
        name = self._name_in(key)
        generation = name.partition("-")[0]
        is_older = generation.isdigit() and int(generation) < self.generation
        return is_older and name not in self._names()

    def lacks_files(self, keys: Iterable[str]) -> bool:
        return not self._names() <= set(map(self._name_in, keys))

    def _names(self) -> set[str]:
        return {file.name for file in (self.snapshot, *self.changes) if file}

    def _name_in(self, key: str) -> str:
        return key.removeprefix(self.folder).partition(".")[0]

    def to_json(self) -> Json:
        changes = [[file.name, file.sequence, file.size, file.merged] for file in self.changes]
        return {"format": FORMAT, **asdict(self), "changes": changes}

    @classmethod
    def from_json(cls, stored: Json) -> "Head":
        check_format(stored["format"])
        values = {name: value for name, value in stored.items() if name != "format"}
        values["snapshot"] = stored["snapshot"] and Snapshot(**stored["snapshot"])
        values["changes"] = tuple(ChangeFile(*file) for file in stored["changes"])
        return cls(**values)


def new_epoch() -> str:
    return uuid4().hex[:12]


def load_head(backend: Backend, dataset: str) -> Head:
    item = Table(backend, CATALOGUE).get({"pk": _HEADS, "sk": dataset})
    return _head_of(item) if item else Head(dataset)


def load_heads(backend: Backend) -> tuple[dict[str, Head], str]:
    """Every dataset's head, and the version of the aliases."""
    found = Table(backend, CATALOGUE).query(expression("#pk = :pk", pk=_HEADS))
    items = {item["sk"]: item for item in found}
    alias_version = items.pop(ALIAS_VERSION_KEY["sk"], {}).get("version", "")
    return {dataset: _head_of(item) for dataset, item in items.items()}, alias_version


def swap_head(backend: Backend, changed: Head) -> Head | None:
    """Store a changed head, unless another was stored since it was read."""
    head = replace(changed, version=uuid4().hex, epoch=changed.epoch or new_epoch())
    unchanged = (
        expression("#version = :version", version=changed.version)
        if changed.version
        else expression("attribute_not_exists(#pk)")
    )
    body = json.dumps(head.to_json(), separators=(",", ":"))
    item = {"pk": _HEADS, "sk": head.dataset, "version": head.version, "head": body}
    table = Table(backend, CATALOGUE)
    try:
        table.apply(table.putting(item, unchanged))
    except ConditionFailed:
        return None
    finally:
        backend.shared(LocalWrites).note()
    return head


def _head_of(item: Item) -> Head:
    return Head.from_json(json.loads(item["head"]))
