"""A rival runs in full just before each of a workflow's calls to DynamoDB, in turn."""

import itertools
from contextlib import suppress

import pytest

from chalicelib.domain.errors import Conflict, Forbidden
from chalicelib.sheets.doaj.reading import read_journals
from chalicelib.storage import journals as store
from chalicelib.storage.dynamo import Table
from chalicelib.storage.tables import JOURNALS
from chalicelib.workflows import applications
from chalicelib.workflows.journal_upload import import_journals
from tests.journals.support import (
    ADMIN,
    ONLINE,
    PRESS,
    TITLE,
    application,
    issn,
    stored_journals,
    table,
)


def interleavings(backend, prepare):
    """`prepare` gives two tasks. Yields their results for each point where one can interrupt."""
    events, items = backend.dynamodb.meta.events, Table(backend, JOURNALS)
    for point in itertools.count():
        items.delete_many({"pk": item["pk"], "sk": item["sk"]} for item in list(items.scan()))
        task, rival = prepare()
        calls, results = itertools.count(), []

        def interrupt(calls=calls, point=point, results=results, rival=rival, **_):
            if next(calls) == point:
                results.append(rival())

        events.register("before-call.dynamodb", interrupt)
        results.append(task())
        events.unregister("before-call.dynamodb", interrupt)
        if len(results) == 1:
            assert point > 1
            return
        yield results


def submit(backend, *described, **bibjson):
    return applications.submit_application(backend, PRESS, application(*described, **bibjson))


def accept(backend, submitted):
    with suppress(Conflict):
        decision = {"status": "accepted"}
        return applications.decide_application(backend, ADMIN, submitted.id, decision).journal_id
    return None


def test_accepting_twice_at_once_makes_one_journal(backend):
    def prepare():
        submitted = submit(backend)
        return [lambda: accept(backend, submitted)] * 2

    for results in interleavings(backend, prepare):
        assert results == [journal.id for journal in stored_journals(backend)] * 2
        assert len(applications.list_applications(backend, ADMIN)[0].history) == 2


def test_two_applications_with_one_issn_accepted_at_once_make_one_journal(backend):
    def prepare():
        one, other = submit(backend, 1), submit(backend, 2, pissn=issn(1))
        return lambda: accept(backend, one), lambda: accept(backend, other)

    for results in interleavings(backend, prepare):
        assert list(filter(None, results)) == [journal.id for journal in stored_journals(backend)]
        statuses = sorted(each.status for each in applications.list_applications(backend, ADMIN))
        assert statuses == ["accepted", "pending"]


def test_two_update_requests_at_once_leave_one_open(backend):
    def prepare():
        journal_id = accept(backend, submit(backend))
        return (
            lambda: submit(backend, 1, journal_id, title="One").id,
            lambda: submit(backend, 1, journal_id, title="Other").id,
        )

    for results in interleavings(backend, prepare):
        [request] = applications.list_applications(backend, ADMIN, ["update_request"])
        assert results == [request.id] * 2


def test_an_edit_during_acceptance_is_either_listed_or_refused(backend):
    def prepare():
        submitted = submit(backend)

        def edit():
            with suppress(Forbidden):
                edited = application(title="Edited")
                return applications.update_application(backend, PRESS, submitted.id, edited)

        return edit, lambda: accept(backend, submitted) and None

    def swapped():
        return prepare()[::-1]

    for results in itertools.chain(*(interleavings(backend, each) for each in (prepare, swapped))):
        [journal] = stored_journals(backend)
        assert (journal.title == "Edited") == any(results)


def test_one_chunk_imported_twice_at_once_is_stored_and_counted_once(backend):
    rows = [{TITLE: f"Invented {number}", ONLINE: issn(number)} for number in range(60)]
    chunk = read_journals(table(*rows)).journals

    def prepare():
        return [lambda: import_journals(backend, "upload", chunk).counts["created"]] * 2

    for results in interleavings(backend, prepare):
        assert (results, len(stored_journals(backend))) == ([60, 60], 60)


@pytest.fixture
def writes_sent_twice(monkeypatch):
    """As when a call succeeds, its answer is lost, and the client sends it again."""
    transact = store.transact
    monkeypatch.setattr(store, "transact", lambda *call: (transact(*call), transact(*call)))


@pytest.mark.usefixtures("writes_sent_twice")
def test_a_write_that_is_sent_twice_takes_effect_once_and_succeeds(backend):
    kept, deleted = submit(backend, 1), submit(backend, 2)
    applications.delete_application(backend, PRESS, deleted.id)
    journal_id = accept(backend, kept)
    assert [journal.id for journal in stored_journals(backend)] == [journal_id]
    assert [len(each.history) for each in applications.list_applications(backend, ADMIN)] == [2]
