import random

import boto3
import pytest

from chalicelib.ops.sandbox.functions import Functions
from chalicelib.ops.sandbox.pump import StreamReader
from chalicelib.storage import bodies
from chalicelib.storage.backend import Backend
from chalicelib.storage.bucket import Bucket
from chalicelib.storage.dynamo import Table, expression, transact
from chalicelib.storage.errors import ConditionFailed, NewerFormat
from chalicelib.storage.tables import CORE, REGISTER, UPLOADS


def test_a_failed_transaction_leaves_no_trace_in_tables_or_streams(backend):
    core, uploads = Table(backend, CORE), Table(backend, UPLOADS)
    before = [{"id": name, "n": 1} for name in ("deleted", "put", "updated")]
    core.put_many(before)
    stream = StreamReader(Functions(backend), "catalogue_articles")
    assert len(stream.read()) == 3

    with pytest.raises(ConditionFailed) as failure:
        transact(
            backend,
            [
                core.putting({"id": "put", "n": 2}),
                core.putting({"id": "new"}),
                core.updating({"id": "updated"}, expression("SET #n = :n", n=2)),
                core.deleting({"id": "deleted"}),
                uploads.putting({"pk": "new", "sk": "new"}),
                core.checking({"id": "absent"}, expression("attribute_exists(#id)"), "the check"),
            ],
        )

    assert failure.value.names == ("the check",)
    assert sorted(core.scan(), key=lambda item: item["id"]) == before
    assert list(uploads.scan()) == stream.read() == []


def test_unprocessed_keys_are_asked_for_again(backend):
    core = Table(backend, CORE)
    core.put_many({"id": str(number)} for number in range(130))

    def withhold_half(parsed, **_):
        items = parsed["Responses"][core.name]
        withheld = [items.pop() for _ in range(len(items) // 2)]
        parsed["UnprocessedKeys"] = {core.name: {"Keys": withheld}} if withheld else {}

    backend.dynamodb.meta.events.register("after-call.dynamodb.BatchGetItem", withhold_half)
    assert len(core.get_many({"id": str(number)} for number in range(140))) == 130


def test_scans_and_queries_give_every_item_once_across_their_pages(backend):
    register = Table(backend, REGISTER)
    keys = [(owner, number) for owner in "ba" for number in (10, 9, 100, 1, 2)]
    register.put_many(
        {"owner": owner, "number": number, "listed_number": number, "body": bytes(300_000)}
        for owner, number in keys
    )
    assert sorted((item["owner"], item["number"]) for item in register.scan()) == sorted(keys)
    own = expression("#owner = :owner", owner="a")
    assert [item["number"] for item in register.query(own)] == [1, 2, 9, 10, 100]
    listed = register.query(own, index="by_owner", newest_first=True, page_size=2)
    assert list(listed) == [
        {"owner": "a", "number": number, "listed_number": number} for number in (100, 10, 9, 2, 1)
    ]
    assert len(register.get({"owner": "a", "number": 1})["body"]) == 300_000


def test_a_signed_link_names_the_buckets_region_so_that_no_redirect_is_needed(backend):
    session = boto3.Session("testing", "testing", region_name="eu-west-2")
    link = Bucket(Backend(backend.settings, session=session)).upload_link("incoming/a", 5)
    assert link.startswith(f"https://{backend.settings.bucket}.s3.eu-west-2.amazonaws.com/")
    assert "content-length" in link  # Signed, so a larger file is refused.


def test_a_large_body_goes_to_the_bucket_and_comes_back_whole(backend):
    value = {"text": random.Random(1).randbytes(100_000).hex()}
    item = bodies.pack(backend, value, "test")
    assert "body" not in item
    assert bodies.unpack(backend, item) == value


def test_an_item_from_a_newer_release_is_refused_by_name(backend):
    with pytest.raises(NewerFormat, match="format 99"):
        bodies.unpack(backend, bodies.pack(backend, {}, "test") | {"format": 99})
