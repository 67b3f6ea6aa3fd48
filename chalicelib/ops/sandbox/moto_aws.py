"""AWS inside this process: moto, made safe for threads and flat in the size of a table.

This is the only module that reaches into moto, whose version is pinned for that reason.
"""

import copy
import os
import threading
from collections import deque
from collections.abc import Callable
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import Any

import boto3
import botocore.session
from moto.core.botocore_stubber import BotocoreStubber
from moto.core.common_models import BaseModel
from moto.dynamodb import models as dynamodb
from moto.dynamodb.models.dynamo_type import Item
from moto.dynamodb.models.table import Table
from moto.dynamodb.models.utilities import dynamo_json_dump
from moto.dynamodb.parsing import expressions
from moto.dynamodb.responses import DynamoHandler
from moto.dynamodbstreams.models import DynamoDBStreamsBackend
from moto.dynamodbstreams.responses import DynamoDBStreamsHandler
from moto.s3 import models as _s3  # noqa: F401 - Loaded before its models stop being tracked.

REGION = "eu-west-2"
# moto's DynamoDB takes no locks, so one call is made at a time.
LOCK = threading.RLock()
_HOLD_ITEMS = frozenset({"Item", "Items", "Responses", "Attributes"})


@cache
def _loader() -> Any:
    return botocore.session.get_session().get_component("data_loader")


def local_session(in_moto: tuple[str, ...] = ("dynamodb", "dynamodb-streams", "s3")) -> Any:
    """A session with dummy keys, whose calls to these services never leave the process."""
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    _patch_moto()
    # Mapped to no variable, so the user's own profile and endpoints are left out of it.
    core = botocore.session.Session(session_vars={"profile": (None, None, None, None)})
    core.set_config_variable("ignore_configured_endpoint_urls", True)
    core.register_component("data_loader", _loader())
    session = boto3.Session("sandbox", "sandbox", region_name=REGION, botocore_session=core)
    for service in in_moto:
        session.events.register(f"before-send.{service}", _answer_from_moto)
    return session


_stubber = BotocoreStubber()
_stubber.enabled = True


def _answer_from_moto(**event: Any) -> Any:
    with LOCK:
        response = _stubber(**event)
    if response is None:
        raise RuntimeError(f"moto does not emulate {event['request'].url}")
    return response


@cache
def _patch_moto() -> None:
    backend: Any = dynamodb.DynamoDBBackend
    backend.transact_write_items = _with_undo(backend.transact_write_items)
    dynamodb.copy = SimpleNamespace(deepcopy=_copy_all_but_tables)  # type: ignore[attr-defined,assignment]
    table: Any = Table
    table.query = _without_sorting_the_table(table.query)
    streams: Any = DynamoDBStreamsBackend
    streams.get_records = _forgetting_iterators(streams.get_records)
    handler: Any = DynamoDBStreamsHandler
    handler.get_records = _as_plain_json(handler.get_records)
    dynamo_handler: Any = DynamoHandler
    dynamo_handler.serialized = _items_as_plain_json(dynamo_handler.serialized)
    # Its callers copy the tree before they change it.
    parser = vars(expressions)["UpdateExpressionParser"]
    parser.make = staticmethod(lru_cache(maxsize=256)(parser.make))
    _stop_tracking(BaseModel)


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


def _without_sorting_the_table(query: Callable[..., Any]) -> Callable[..., Any]:
    """A query sorts its own results, so sorting the whole table before it is wasted."""

    def faster_query(table: Any, *arguments: Any, **options: Any) -> Any:
        groups = table.items.values()
        items = [i for group in groups for i in group.values()] if table.range_key_attr else groups
        table.all_items = lambda: items
        try:
            return query(table, *arguments, **options)
        finally:
            del table.all_items

    return faster_query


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


def _stop_tracking(model: Any) -> None:
    """moto's dashboard holds on to every item and file ever made, deleted or not."""
    model.instances_tracked = deque(maxlen=0)
    for subclass in model.__subclasses__():
        _stop_tracking(subclass)
