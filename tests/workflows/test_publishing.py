"""Publishing through real storage and real stream records."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chalicelib.domain.accounts import NewAccount
from chalicelib.domain.intake import accept_record
from chalicelib.domain.money import cost
from chalicelib.domain.requests import Draft
from chalicelib.ops.sandbox.functions import Functions
from chalicelib.ops.sandbox.pump import StreamReader, lambda_event
from chalicelib.storage.accounts import Accounts
from chalicelib.storage.core import PublicCore
from chalicelib.storage.register import Register
from chalicelib.storage.workspace import Workspace
from chalicelib.workflows import publishing, submitting
from chalicelib.workflows.accounts import create_account
from tests.support import record

X = "10.5555/x"


class System:
    def __init__(self, backend, accounts=3):
        self.backend = backend
        self.functions = Functions(backend)
        self.stream = StreamReader(self.functions, "publish")
        wanted = NewAccount(name="Library", organisation="Example University")
        self.accounts = [create_account(backend, wanted)[0] for _ in range(accounts)]

    def register(self, who, *drafts):
        return submitting.submit(self.backend, self.accounts[who], drafts)

    def send(self, who, raw):
        return self.register(who, submitting.update_draft(accept_record(raw)))[0]

    def new_stream_records(self):
        records = []
        while batch := self.stream.read():
            records += [entry for entry in batch if entry["eventName"] == "INSERT"]
        return records

    def deliver(self, *records):
        self.functions.invoke("publish", lambda_event(list(records)))

    def live(self):
        return [article for article in PublicCore(self.backend).scan() if article.state == "live"]

    def costs(self):
        return sorted(sorted(map(cost, article.record["jm:apc"])) for article in self.live())

    def status(self, request):
        return Register(self.backend).get_many([request.id])[0].status


@pytest.fixture
def system(backend):
    return System(backend)


class PlainModel:
    """Contributions that share an identifier, directly or through others, are one article."""

    def __init__(self):
        self.contributions = []  # (owner, identifiers, amounts)

    def article_of(self, identifiers):
        reached = set(identifiers)
        for _ in self.contributions:
            reached.update(*(ids for _, ids, _ in self.contributions if ids & reached))
        return [entry for entry in self.contributions if entry[1] & reached]

    def apply(self, owner, identifiers, amounts):
        for replaced in [entry for entry in self.article_of(identifiers) if entry[0] == owner]:
            self.contributions.remove(replaced)
        if amounts:
            self.contributions.append((owner, identifiers, amounts))

    def articles(self):
        return {
            frozenset((who, amount) for who, _, paid in self.article_of(ids) for amount in paid)
            for _, ids, _ in self.contributions
        }


operations = st.tuples(
    st.integers(0, 2),
    st.integers(1, 2),
    st.sets(st.sampled_from(["doi", "pmid", "pmcid"]), min_size=1, max_size=2),
    st.integers(0, 2),
)


@settings(max_examples=15)
@given(st.lists(operations, min_size=6, max_size=14), st.randoms(use_true_random=False))
def test_any_mix_delivered_shuffled_and_repeated_agrees_with_a_plain_model(
    new_backend, script, random
):
    system, model, sent = System(new_backend()), PlainModel(), {}
    for step, (who, article, kinds, payments) in enumerate(script):
        forms = {"doi": f"10.5555/{article}", "pmid": str(article), "pmcid": f"PMC{article}"}
        amounts = [step * 10 + n + 1 for n in range(payments)]
        raw = record(*amounts, **{kind: forms[kind] for kind in sorted(kinds)})
        deletion = Draft(action="delete", record={"dc:identifier": raw["dc:identifier"]})
        request = system.send(who, raw) if amounts else system.register(who, deletion)[0]
        sent[request.admin.owner, request.number] = {forms[kind] for kind in kinds}, amounts

    for entry in random.sample(deliveries := system.new_stream_records() * 2, len(deliveries)):
        system.deliver(entry)
        keys = entry["dynamodb"]["Keys"]
        owner, number = keys["owner"]["S"], int(keys["number"]["N"])
        for earlier in [key for key in sorted(sent) if key[0] == owner and key[1] <= number]:
            model.apply(owner, *sent.pop(earlier))

    found = []
    for article in system.live():
        owners = {entry.ref: entry.owner for entry in article.apc_owners}
        found.append(frozenset((owners[p["ref"]], cost(p)) for p in article.record["jm:apc"]))
        assert article.index.apc_total_gbp == sum(amount for _, amount in found[-1])
    assert (set(found), len(found)) == (model.articles(), len(model.articles()))
    assert Register(system.backend).count_pending() == 0


def race(system, monkeypatch, one, other):
    """Run two handlers so that both have read before either writes."""
    both_read, waited, commit = threading.Barrier(2, timeout=20), set(), Workspace.commit

    def commit_after_both_have_read(workspace):
        if threading.get_ident() not in waited:
            waited.add(threading.get_ident())
            both_read.wait()
        commit(workspace)

    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(Workspace, "commit", commit_after_both_have_read)
        list(pool.map(system.deliver, (one, other)))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"doi": X}, {"doi": X}),
        ({"doi": X, "pmid": "7"}, {"pmid": "7"}),
        ({"pmid": "7", "pmcid": "PMC1"}, {"doi": X, "pmcid": "PMC1"}),
    ],
)
def test_two_handlers_that_meet_on_one_article_make_one_record(system, monkeypatch, one, other):
    system.send(0, record(1, **one))
    system.send(1, record(2, **other))
    race(system, monkeypatch, *system.new_stream_records())
    assert system.costs() == [[1, 2]]


def test_a_delete_that_races_with_an_addition_loses_nothing(system, monkeypatch):
    system.send(0, record(1, doi=X))
    system.deliver(*system.new_stream_records())
    system.register(0, Draft(action="delete", record=record(doi=X)))
    system.send(1, record(2, doi=X))
    race(system, monkeypatch, *system.new_stream_records())
    assert system.costs() == [[2]]


def test_two_handlers_given_the_same_request_apply_it_once(system, monkeypatch):
    system.send(0, record(1, doi=X))
    race(system, monkeypatch, *system.new_stream_records() * 2)
    assert (system.costs(), system.live()[0].revision) == ([[1]], 1)


@pytest.mark.parametrize("poison", [{"dc:identifier": 5}, record(doi=X) | {"jm:apc": [None]}])
def test_a_bad_request_is_rejected_and_does_not_block_those_behind_it(system, poison, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(submitting, "with_organisation", lambda raw, _: raw)
        [bad] = system.register(0, Draft(record=poison))
    good = system.send(0, record(2, doi=X))
    system.deliver(*system.new_stream_records())
    assert (system.status(bad), system.status(good)) == ("rejected", "applied")
    assert system.costs() == [[2]]


def test_large_requests_and_articles_are_taken_a_few_at_a_time(system, monkeypatch):
    monkeypatch.setattr(publishing, "_WINDOW_BYTES", 10_000)
    commits, commit = [], Workspace.commit
    monkeypatch.setattr(Workspace, "commit", lambda w: (commit(w), commits.append(w.through)))
    for number in range(4):
        system.send(0, record(1, doi=f"{X}{number}", fields={"dc:title": "long " * 1200}))
    system.deliver(*system.new_stream_records())
    for number in range(4):
        system.send(1, record(2, doi=f"{X}{number}"))
    publishing.sweep(system.backend)
    assert (commits, system.costs()) == ([2, 4, 1, 2, 3, 4], [[1, 2]] * 4)


def test_the_sweep_finishes_what_the_stream_lost(system):
    requests = [system.send(who, record(who + 1, doi=X)) for who in range(3)]
    system.functions.run_schedule("sweep")
    assert [system.status(request) for request in requests] == ["applied"] * 3
    assert system.costs() == [[1, 2, 3]]


def test_a_slow_writer_holds_nobody_up_and_takes_effect_when_it_is_acknowledged(system):
    slow_number = Accounts(system.backend).reserve(system.accounts[0].id, 1)
    system.send(0, record(1, doi=X))
    publishing.sweep(system.backend)
    assert system.costs() == [[1]]

    draft = submitting.update_draft(accept_record(record(2, doi=X)))
    submitting.submit(system.backend, system.accounts[0], [draft], reserved_through=slow_number)
    publishing.sweep(system.backend)
    assert system.costs() == [[2]]
    assert Register(system.backend).count_of_owner(system.accounts[0].id) == 2


def test_a_write_that_the_sdk_repeats_is_registered_once(system):
    client = system.backend.dynamodb
    client.meta.events.register_first(
        "needs-retry.dynamodb.PutItem", lambda attempts, **_: 0 if attempts == 1 else None
    )
    request = system.send(0, record(doi=X))
    assert list(Register(system.backend).ids_of_owner(request.admin.owner)) == [request.id]


def test_parallel_writers_and_publishers_lose_nothing(system):
    def write_and_publish(worker):
        for article in range(4):
            system.send(worker % 3, record(worker, doi=f"10.5555/{worker // 3}.{article}"))
            publishing.sweep(system.backend)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(write_and_publish, range(6)))
    publishing.sweep(system.backend)
    assert system.costs() == [[0, 1, 2]] * 4 + [[3, 4, 5]] * 4
