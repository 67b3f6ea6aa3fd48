"""Keep moto's calls quick and flat in the size of a table, without changing what the app sees.

This is the only module that reaches into moto, whose version is pinned for that reason.
"""

import copy
import gc
import json
from collections import deque
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import Any

from moto.core.common_models import BaseModel
from moto.dynamodb import models as dynamodb
from moto.dynamodb.comparisons import ConditionExpressionParser
from moto.dynamodb.models import table as tables
from moto.dynamodb.models.dynamo_type import DynamoType, Item, LimitedSizeDict
from moto.dynamodb.models.table import SecondaryIndex, Table
from moto.dynamodb.models.utilities import dynamo_json_dump
from moto.dynamodb.parsing import expressions
from moto.dynamodb.responses import DynamoHandler
from moto.dynamodbstreams.models import DynamoDBStreamsBackend
from moto.dynamodbstreams.responses import DynamoDBStreamsHandler
from moto.s3 import models as _s3  # noqa: F401 - Loaded before its models stop being tracked.

from chalicelib.storage.dynamo import with_bytes

_REMEMBERED_CONDITIONS = 500
_SEND_MANY_ITEMS = (".TransactWriteItems", ".BatchWriteItem", ".BatchGetItem")
_HOLD_ITEMS = frozenset({"Item", "Items", "Responses", "Attributes"})


@cache
def patch_moto() -> None:
    vars(dynamodb)["copy"] = SimpleNamespace(deepcopy=_copy_all_but_tables)
    vars(tables)["copy"] = SimpleNamespace(copy=copy.copy, deepcopy=_copy_all_but_results)
    # This dump is used only for a stream record's SizeBytes, which nothing here reads.
    vars(tables)["dynamo_json_dump"] = lambda _: " "
    _wrap(dynamodb.DynamoDBBackend, "transact_write_items", _with_undo)
    _wrap(Table, "query", _over_likely_items)
    _wrap(Table, "scan", _from_its_start_key)
    _wrap(SecondaryIndex, "project", _by_picking_keys)
    _wrap(ConditionExpressionParser, "parse", _remembering_conditions)
    _wrap(DynamoHandler, "parse_parameters", _items_from_plain_json)
    _wrap(Item, "__init__", _measuring_once)
    _wrap(DynamoHandler, "serialized", _items_as_plain_json)
    _wrap(DynamoDBStreamsBackend, "get_records", _forgetting_iterators)
    _wrap(DynamoDBStreamsHandler, "get_records", _as_plain_json)
    # Its callers copy the tree before they change it.
    parser = vars(expressions)["UpdateExpressionParser"]
    parser.make = staticmethod(lru_cache(maxsize=256)(parser.make))
    _stop_tracking(BaseModel)
    gc.set_threshold(50_000, 20, 20)  # The tables are in the heap, which makes collections slow.


def _wrap(owner: type, method: str, wrapper: Callable[[Any], Any]) -> None:
    setattr(owner, method, wrapper(getattr(owner, method)))


def _copy_all_but_results(value: Any) -> Any:
    """The items that a query or scan finds are serialised before another call can change them."""
    first = value[0] if isinstance(value, list) and value else value
    return value if isinstance(first, Item) else copy.deepcopy(value)


def _copy_all_but_tables(value: Any) -> Any:
    return value if isinstance(value, Table) else copy.deepcopy(value)


def _with_undo(transact: Callable[..., None]) -> Callable[..., None]:
    """moto rolls back from a deep copy of every table touched. Keep only the items touched."""

    def transact_write_items(backend: Any, writes: list[dict[str, Any]]) -> None:
        before, stream_lengths = [], {}
        for kind, write in (pair for entry in writes for pair in entry.items()):
            table = backend.tables.get(write.get("TableName"))
            if table is not None:
                keys = backend.get_keys_value(table, write.get("Key") or write["Item"])
                item = table.get_item(*keys)
                before.append((table, keys, copy.deepcopy(item) if kind == "Update" else item))
                if table.stream_shard:
                    stream_lengths[table.stream_shard] = len(table.stream_shard.items)
        try:
            transact(backend, writes)
        except Exception:
            for table, keys, item in before:
                _restore(table, keys, item)
            for shard, length in stream_lengths.items():
                del shard.items[length:]
            raise

    return transact_write_items


def _restore(table: Any, keys: tuple[Any, Any], item: Item | None) -> None:
    hash_key, range_key = keys
    holder, key = (table.items[hash_key], range_key) if range_key else (table.items, hash_key)
    if item is None:
        holder.pop(key, None)
    else:
        holder[key] = item


def _over_likely_items(query: Callable[..., Any]) -> Callable[..., Any]:
    """moto sorts the whole table for a query, which then picks and sorts its own results."""

    def faster_query(table: Any, hash_key: Any, *arguments: Any, **options: Any) -> Any:
        if index_name := arguments[6]:
            attribute = table.get_index(index_name, error_if_not=True).schema[0]["AttributeName"]
            items = [item for item in _items_of(table) if attribute in item.attrs]
        elif table.range_key_attr:
            items = list(table.items.get(hash_key, {}).values())
        else:
            items = _items_of(table)
        return _reading(table, items, lambda: query(table, hash_key, *arguments, **options))

    return faster_query


def _from_its_start_key(scan: Callable[..., Any]) -> Callable[..., Any]:
    """For each page, moto sorts the table and walks to the start key with slow comparisons."""

    def faster_scan(
        table: Any, filters: Any, limit: Any, start: Any, *arguments: Any, **options: Any
    ) -> Any:
        names = [name for name in (table.hash_key_attr, table.range_key_attr) if name]
        keyed = {_plain(item.attrs[name] for name in names): item for item in _items_of(table)}
        after = _plain(DynamoType(start[name]) for name in names) if start else ()
        items = [keyed[key] for key in sorted(keyed) if key > after]
        return _reading(
            table, items, lambda: scan(table, filters, limit, start, *arguments, **options)
        )

    return faster_scan


def _plain(key: Iterable[DynamoType]) -> tuple[Any, ...]:
    return tuple(Decimal(part.value) if part.type == "N" else part.value for part in key)


def _items_of(table: Any) -> list[Item]:
    groups = table.items.values()
    return [i for group in groups for i in group.values()] if table.range_key_attr else list(groups)


def _reading(table: Any, items: list[Item], read: Callable[[], Any]) -> Any:
    table.all_items = lambda: items
    try:
        return read()
    finally:
        del table.all_items


def _by_picking_keys(project: Callable[..., Item]) -> Callable[..., Item]:
    """moto converts the whole item to JSON for each attribute that an index keeps."""

    def faster_project(index: Any, item: Item) -> Item:
        if index.projection.get("ProjectionType") != "KEYS_ONLY":
            return project(index, item)
        names = [*index.table_key_attrs, *(key["AttributeName"] for key in index.schema)]
        projected: Any = copy.copy(item)
        projected.attrs = {name: item.attrs[name] for name in names}
        return projected  # type: ignore[no-any-return]

    return faster_project


def _remembering_conditions(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """moto parses each write's condition three times, and most writes have the same one."""
    parsed: dict[str, tuple[Any, list[str], list[str]]] = {}

    def parse_once(parser: Any) -> Any:
        given = parser.expression_attribute_names, parser.expression_attribute_values
        names, values = parser.expr_attr_names_found, parser.expr_attr_values_found
        key = repr((parser.condition_expression, given))
        if key not in parsed:
            if len(parsed) > _REMEMBERED_CONDITIONS:
                parsed.clear()
            parsed[key] = parse(parser), list(names), list(values)
        condition, names[:], values[:] = parsed[key]
        return condition

    return parse_once


def _measuring_once(_: object) -> Callable[..., None]:
    """moto measures the whole item again for each attribute that it adds."""

    def initialise(item: Any, hash_key: Any, range_key: Any, attrs: dict[str, Any]) -> None:
        item.hash_key, item.range_key, item.attrs = hash_key, range_key, LimitedSizeDict()
        typed = [(name, DynamoType(value)) for name, value in attrs.items()]
        dict.update(item.attrs, typed[:-1])
        for name, value in typed[-1:]:
            item.attrs[name] = value  # This checks the size of them all.

    return initialise


def _forgetting_iterators(get_records: Callable[..., Any]) -> Callable[..., Any]:
    """moto keeps every shard iterator for ever. Keep the newest, for a call that is repeated."""

    def get_and_forget(backend: Any, iterator: str, *arguments: Any, **options: Any) -> Any:
        records = get_records(backend, iterator, *arguments, **options)
        used = backend.shard_iterators[iterator]
        backend.shard_iterators.pop(getattr(used, "previous", None), None)
        backend.shard_iterators[records["NextShardIterator"]].previous = iterator
        return records

    return get_and_forget


def _as_plain_json(respond: Callable[..., Any]) -> Callable[..., str]:
    """Stream records are held in their wire form, so moto's slow general serialiser is skipped."""
    return lambda handler: dynamo_json_dump(respond(handler).result)


def _items_as_plain_json(serialized: Callable[..., Any]) -> Callable[..., Any]:
    """So are items, and that serialiser takes longer over them than all the rest of a call."""

    def serialize(handler: Any, reply: Any) -> Any:
        if not isinstance(reply.result, dict) or _HOLD_ITEMS.isdisjoint(reply.result):
            return serialized(handler, reply)
        stated = {name: value for name, value in reply.result.items() if value is not None}
        return 200, handler.response_headers | {"status": 200}, dynamo_json_dump(stated)

    return serialize


def _items_from_plain_json(parse: Callable[..., None]) -> Callable[..., None]:
    """Its general parser is as slow over them, and has only their binary values to convert."""

    def parse_parameters(handler: Any, request: Any) -> None:
        if request.headers["X-Amz-Target"].endswith(_SEND_MANY_ITEMS):
            handler.params = json.loads(request.data, object_hook=with_bytes)
        else:
            parse(handler, request)

    return parse_parameters


def _stop_tracking(model: Any) -> None:
    """moto's dashboard holds on to every item and file ever made, deleted or not."""
    model.instances_tracked = deque(maxlen=0)
    for subclass in model.__subclasses__():
        _stop_tracking(subclass)
