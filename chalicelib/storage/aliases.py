"""The aliases that admins have added."""

from collections.abc import Iterable
from dataclasses import asdict
from uuid import uuid4

from chalicelib.domain.jsonio import Json
from chalicelib.domain.names import Alias
from chalicelib.domain.text import digest
from chalicelib.storage.backend import Backend
from chalicelib.storage.bodies import FORMAT, check_format
from chalicelib.storage.dynamo import Item, Table, Write, expression, transact
from chalicelib.storage.heads import ALIAS_VERSION_KEY, LocalWrites
from chalicelib.storage.tables import CATALOGUE

_ALIASES = "aliases"


def list_aliases(backend: Backend) -> list[Alias]:
    return [_alias_of(check_format(item)) for item in _items(backend)]


def save_alias(backend: Backend, alias: Alias) -> None:
    _change(backend, Table(backend, CATALOGUE).putting(_item_of(alias)))


def delete_alias(backend: Backend, alias: Alias) -> None:
    _change(backend, Table(backend, CATALOGUE).deleting(_key_of(alias)))


def dump_aliases(backend: Backend) -> list[Json]:
    return [{"format": FORMAT, **asdict(alias)} for alias in list_aliases(backend)]


def load_aliases(backend: Backend, dumped: Iterable[Json]) -> None:
    Table(backend, CATALOGUE).put_many(_item_of(_alias_of(check_format(item))) for item in dumped)
    _change(backend)


def _items(backend: Backend) -> Iterable[Item]:
    return Table(backend, CATALOGUE).query(expression("#pk = :pk", pk=_ALIASES))


def _change(backend: Backend, *writes: Write) -> None:
    new_version = Table(backend, CATALOGUE).putting(ALIAS_VERSION_KEY | {"version": uuid4().hex})
    transact(backend, [*writes, new_version])
    backend.shared(LocalWrites).note()


def _key_of(alias: Alias) -> Item:
    return {"pk": _ALIASES, "sk": digest(alias.aspect, alias.key)}


def _item_of(alias: Alias) -> Item:
    return _key_of(alias) | {"format": FORMAT, **asdict(alias)}


def _alias_of(item: Item) -> Alias:
    return Alias(item["aspect"], item["alias"], item["name"])
