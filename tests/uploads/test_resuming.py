"""A fault halfway neither loses nor doubles a row."""

from contextlib import contextmanager

import pytest

from chalicelib.domain import clock
from chalicelib.storage.errors import ConditionFailed
from chalicelib.storage.uploads import Uploads
from chalicelib.workflows import upload_payments, upload_reading
from chalicelib.workflows.upload_processing import sweep_uploads
from chalicelib.workflows.upload_reading import Entries
from tests.support import record
from tests.uploads.support import act, finished, paid, row, send, start

ROWS = [row(n, str(10**n)) for n in range(5)]


class Died(BaseException):
    """The function is gone, so no handler tidies up."""


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(upload_payments, "CHUNK", 2)
    monkeypatch.setattr(upload_reading, "ENTRIES_IN_A_FILE", 3)


@contextmanager
def dying(backend, moment, at_call):
    calls = 0

    def count(**_):
        nonlocal calls
        calls += 1
        if calls >= at_call:
            raise Died

    emitters = [client.meta.events for client in (backend.dynamodb, backend.s3)]
    for events in emitters:
        events.register(moment, count)
    try:
        yield
    finally:
        for events in emitters:
            events.unregister(moment, count)


def finish_despite_deaths(library, path, moment):
    """The worker dies at each call of each step in turn. Gives the progress seen after each."""
    pump, seen, at_call = library.sandbox.pump, [], 1
    uploads, upload_id = Uploads(library.sandbox.backend), path.rpartition("/")[2]
    while (before := uploads.get(upload_id)).status == "pending":
        try:
            with dying(library.sandbox.backend, moment, at_call):
                pump.readers["process_uploads"].deliver()
        except Died:
            seen.append(library.read(path)["progress"]["percent"])
        pump.readers["publish"].deliver()
        at_call = at_call + 1 if uploads.get(upload_id).version == before.version else 1
    return seen


@pytest.mark.parametrize("moment", ["before-call", "after-call"])
def test_a_worker_may_die_at_any_call_of_an_upload_or_its_undo(library, moment):
    library.publish(record(7, doi="10.5555/3"))
    path = start(library, ROWS)
    progress = finish_despite_deaths(library, path, moment)
    upload = finished(library, path)
    assert len(progress) > 20
    assert progress == sorted(progress)
    assert (upload["status"], upload["outcome"]) == ("applied", {"applied": 5})
    assert upload["report"]["replaces"] == {"payments": 1, "total_gbp": 7}
    assert (paid(library), library.read("/requests")["total"]) == ((5, 11111), 6)

    library.post(f"{path}/undo")
    finish_despite_deaths(library, path, moment)
    assert finished(library, path)["outcome"] == {"applied": 5, "undone": 5}
    assert (paid(library), library.read("/requests")["total"]) == ((1, 7), 11)


def test_of_two_workers_on_one_chunk_only_one_registers_it(library, backend):
    upload_id = send(library, ROWS, dry_run="true")["id"]
    checked = Uploads(backend).get(upload_id)
    upload = Uploads(backend).save(checked.entering(upload_reading.Stage.APPLYING))
    upload_payments.register(backend, upload, Entries(backend))
    with pytest.raises(ConditionFailed):
        upload_payments.register(backend, upload, Entries(backend))
    assert finished(library, f"/uploads/{upload_id}")["status"] == "applied"
    assert (paid(library), library.read("/requests")["total"]) == ((5, 11111), 5)


def test_the_sweep_restarts_an_upload_that_the_stream_has_lost(library, sandbox, backend):
    path = start(library, ROWS)
    assert sandbox.pump.readers["process_uploads"].read()
    assert finished(library, path)["status"] == "pending"
    sweep_uploads(backend)
    assert (finished(library, path)["status"], paid(library)) == ("applied", (5, 11111))


def test_a_file_that_always_kills_its_reader_fails_and_lets_the_next_one_through(
    library, backend, monkeypatch
):
    deadly, after = start(library, ROWS), start(library, [row("next", "3")])
    for _ in range(5):
        Uploads(backend).count_attempt(Uploads(backend).first_in_queue(library.id))
    monkeypatch.setattr(clock, "seconds_since", lambda _: 4000)
    assert "could not be read in time" in finished(library, deadly)["error"]
    assert (library.read(after)["status"], paid(library)) == ("applied", (1, 3))


def test_an_upload_that_a_bug_stops_halfway_says_so_and_can_be_undone(library, monkeypatch):
    register = upload_payments.register

    def failing_second_chunk(backend, upload, entries):
        return 1 / 0 if upload.done else register(backend, upload, entries)

    monkeypatch.setattr(upload_payments, "register", failing_second_chunk)
    failed = send(library, ROWS)
    assert ("Some of its rows were applied" in failed["error"], paid(library)) == (True, (2, 11))
    assert (act(library, failed, "undo")["status"], paid(library)) == ("undone", (0, 0))
