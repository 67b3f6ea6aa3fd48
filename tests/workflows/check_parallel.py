"""`make test-dynamodb-local`: writers and publishers in processes of their own, on one database."""

import multiprocessing
import os
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import pytest

from chalicelib.domain.accounts import NewAccount
from chalicelib.domain.intake import accept_record
from chalicelib.domain.money import cost
from chalicelib.domain.requests import Draft
from chalicelib.ops.audit.core_audit import CoreAudit
from chalicelib.ops.sandbox.resources import local_backend
from chalicelib.storage.core import PublicCore
from chalicelib.storage.register import Register
from chalicelib.workflows import publishing, submitting
from chalicelib.workflows.accounts import create_account
from tests.support import record

ENDPOINT = os.environ.get("APC_MONITOR_TEST_ENDPOINT")
pytestmark = pytest.mark.skipif(not ENDPOINT, reason="processes cannot share moto")

PROCESSES, ACCOUNTS, ARTICLES, CALLS = 6, 3, 5, 30


def identifiers(account, article):
    """Only the third account links an article's two identifiers, so records join and split."""
    both = {"doi": f"10.5555/{article}", "pmid": str(article + 1)}
    return {kind: both[kind] for kind in (["doi"], ["pmid"], both)[account]}


def write_and_publish(stack, accounts, worker, start):
    """Gives what was acknowledged, and how many of its transactions lost a race."""
    backend, chance = local_backend(stack, ENDPOINT), random.Random(worker)
    acknowledged, statuses = [], []
    backend.dynamodb.meta.events.register(
        "after-call.dynamodb.TransactWriteItems",
        lambda http_response, **_: statuses.append(http_response.status_code),
    )
    start.wait(120)
    for call in range(CALLS):
        who, article = chance.randrange(ACCOUNTS), chance.randrange(ARTICLES)
        amount = None if chance.random() < 0.2 else worker * 1000 + call
        sent = accept_record(record(amount or 0, **identifiers(who, article)))
        is_delete = amount is None
        draft = Draft(action="delete" if is_delete else "update", record=sent.record)
        [request] = submitting.submit(backend, accounts[who], [draft])
        acknowledged.append((request.id, who, article, amount))
        publishing.sweep(backend)
    return acknowledged, sum(status != 200 for status in statuses)


def test_publishers_in_parallel_processes_apply_each_request_once_and_in_order(backend, capsys):
    wanted = NewAccount(name="Library", organisation="Example University")
    accounts = [create_account(backend, wanted)[0] for _ in range(ACCOUNTS)]
    spawning = multiprocessing.get_context("spawn")
    with spawning.Manager() as manager, ProcessPoolExecutor(PROCESSES, spawning) as pool:
        start = manager.Barrier(PROCESSES)
        jobs = [
            pool.submit(write_and_publish, backend.settings.stack, accounts, worker, start)
            for worker in range(PROCESSES)
        ]
        results = [job.result() for job in jobs]
    publishing.sweep(backend)

    acknowledged = sorted(entry for entries, _ in results for entry in entries)
    races = sum(lost for _, lost in results)
    with capsys.disabled():
        print(f"\n{len(acknowledged)} requests from {PROCESSES} processes, {races} races lost")
    latest = {(who, article): amount for _, who, article, amount in acknowledged}
    owed = Counter((accounts[who].id, n) for (who, _), n in latest.items() if n is not None)
    published = Counter(
        (contribution.owner, cost(payment))
        for article in PublicCore(backend).scan()
        for contribution in article.contributions
        for payment in contribution.payments()
    )
    assert races > 0
    assert published == owed
    assert (Register(backend).count_pending(), CoreAudit(backend).differences()) == (0, [])
