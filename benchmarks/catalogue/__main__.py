"""The catalogue against its targets: python -m benchmarks.catalogue [--exports] [--tenfold]."""

import argparse
import logging
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from statistics import median

from benchmarks.support import real_data, report  # isort: skip

from benchmarks.catalogue import openapc, postgres, versus
from benchmarks.catalogue.calls import event, medians
from benchmarks.catalogue.endpoint import serving
from benchmarks.catalogue.processes import Cost, cold_call, cold_task
from chalicelib import logs
from chalicelib.catalogue import changelog
from chalicelib.catalogue.articles import ARTICLES
from chalicelib.catalogue.parts import PARTS
from chalicelib.catalogue.reader import open_catalogue
from chalicelib.domain.jsonio import dumps
from chalicelib.ops.sandbox.functions import API, Functions
from chalicelib.ops.sandbox.resources import local_backend
from chalicelib.storage.backend import Backend
from chalicelib.storage.bucket import Bucket
from chalicelib.workflows.accounts import create_operator

_REPORT = event("/stats/publisher")
_SEARCH = event("/search/public", {"q": "cancer"})
_RECORD = {"dc:identifier": [{"type": "doi", "id": "10.5555/a"}], "jm:apc": [{"amount_gbp": 1}]}
_SNAPSHOT = "from chalicelib.workflows.cataloguing import take_snapshot; take_snapshot(backend)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exports", action="store_true", help="also time exports and a snapshot")
    parser.add_argument("--tenfold", action="store_true", help="only compare ten times the size")
    options = parser.parse_args()
    real_data()
    logs.configure(sys.stderr, logging.WARNING)
    with serving() as endpoint:
        if options.tenfold:
            return _tenfold(endpoint)
        small, full = local_backend("small"), local_backend("full")
        openapc.load(small, 25_000)
        openapc.load(full)
        _print_files(full)
        with postgres.running() as baseline:
            postgres.fill(baseline, full)
            versus.compare_reports(Functions(full), baseline)
            versus.compare_searches(Functions(full), baseline)
        _cold_start(full, endpoint)
        _one_change(small, full)
        if options.exports:
            _exports(full, endpoint)
    return None


def _print_files(backend: Backend) -> None:
    files = Bucket(backend).list("catalogue/articles/")
    print("Snapshot:", ", ".join(f"{f.key.split('.')[1]} {f.size / 1e6:.0f} MB" for f in files))


def _cold_start(backend: Backend, endpoint: str) -> None:
    post = event("/apc", key=create_operator(backend) or "", body=dumps(_RECORD).encode())
    calls = {"write": post, "report": _REPORT, "search": _SEARCH}
    rounds = [[cold_call(backend, endpoint, call) for call in calls.values()] for _ in range(5)]
    costs = {
        name: Cost(median(cost.seconds for cost in runs), max(cost.megabytes for cost in runs))
        for name, runs in zip(calls, zip(*rounds, strict=True), strict=True)
    }
    for name, cost in costs.items():
        print(f"  cold {name}: {cost}")
    ratio = costs["report"].seconds / costs["write"].seconds
    report("Cold report, times the write path's cold start", ratio, at_most=3)
    report("Cold report, MB", costs["report"].megabytes, at_most=1024)


def _one_change(small: Backend, full: Backend) -> None:
    """Writing the change file, and a warm reader's bringing every part up to date."""
    times = medians(_changer(small), _changer(full), rounds=41)
    print(f"  one change: {times[0]:.1f} ms at 25,000, {times[1]:.1f} ms at {openapc.PAYMENTS:,}")
    report("One change, at ten times the size", times[1] / times[0], at_most=1.5)


def _changer(backend: Backend) -> Callable[[], None]:
    with open_catalogue(backend) as catalogue:
        catalogue.use(ARTICLES, *PARTS)
        documents = catalogue.documents(ARTICLES, range(1, 25_000, 500))
    turns = count()

    def change() -> None:
        document = documents[next(turns)]
        changelog.append(backend, ARTICLES.name, [replace(document, revision=2)])
        with open_catalogue(backend) as catalogue:
            catalogue.use(ARTICLES, *PARTS)

    return change


def _exports(backend: Backend, endpoint: str) -> None:
    for query in (
        {"format": "csv"},
        {"format": "csv", "layout": "openapc"},
        {"format": "jsonl"},
        {"format": "parquet"},
        {"format": "xlsx", "year": 2022},
    ):
        print(f"  cold export {query}: {cold_call(backend, endpoint, event('/export', query))}")
    print(f"  snapshot: {cold_task(backend, endpoint, _SNAPSHOT)}")


def _tenfold(endpoint: str) -> None:
    costs: dict[str, list[Cost]] = {}
    warm = []
    for size in (openapc.PAYMENTS, openapc.PAYMENTS * 10):
        backend = local_backend(f"size-{size}")
        build = f"from benchmarks.catalogue.openapc import build; build(backend, {size})"
        costs.setdefault("rebuild", []).append(cold_task(backend, endpoint, build))
        _print_files(backend)
        for name, call in (("cold report", _REPORT), ("cold search", _SEARCH)):
            costs.setdefault(name, []).append(cold_call(backend, endpoint, call))
        warm.append(partial(Functions(backend).invoke, API))
    for name, (once, tenfold) in costs.items():
        print(f"  {name}: {once}; at ten times the size {tenfold}")
        report(f"Growth of {name}, time", tenfold.seconds / once.seconds, at_most=10)
        report(f"Growth of {name}, memory", tenfold.megabytes / once.megabytes, at_most=10)
    for name, call in (("warm report", _REPORT), ("warm search", _SEARCH)):
        times = medians(*(partial(invoke, call) for invoke in warm), rounds=11)
        print(f"  {name}: {times[0]:.1f} ms; at ten times the size {times[1]:.1f} ms")
        report(f"Growth of {name}, time", times[1] / times[0], at_most=10)


main()
