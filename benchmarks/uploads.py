"""Upload real returns to the sandbox: how long it takes, and whether the figures come back."""

from benchmarks import support  # isort: skip

import logging
import sys
import time
from decimal import Decimal
from pathlib import Path

import requests

from chalicelib import logs
from chalicelib.domain.jsonio import Json
from chalicelib.ops.client import ApiClient
from chalicelib.ops.sandbox.resources import local_backend
from chalicelib.ops.sandbox.system import Sandbox

ASPECTS = ("institution", "publisher", "journal", "funder", "fund", "licence", "oa_type", "year")


def upload(sandbox: Sandbox, organisation: str, data: bytes) -> None:
    wanted = {"name": organisation, "organisation": organisation}
    account = ApiClient(sandbox.url, sandbox.admin_key).call("POST", "/accounts", json=wanted)
    client = ApiClient(sandbox.url, account["api_key"])
    started = client.call("POST", "/uploads", body=data)
    sandbox.settle()
    finished = client.call("GET", f"/uploads/{started['id']}")
    assert (finished["status"], finished["report"]["rejected"]) == ("applied", 0), finished


def statistics(sandbox: Sandbox) -> list[Json]:
    client = ApiClient(sandbox.url)
    found = [client.call("GET", "/stats"), client.call("GET", "/hist")]
    for aspect in ASPECTS:
        groups = client.call("GET", f"/stats/{aspect}")["total"]
        for page in range(1, groups // 100 + 2):
            paging = {"page": page, "pageSize": 100}
            found += client.call("GET", f"/stats/{aspect}", params=paging)["results"]
    return found


def wellcome(folder: Path) -> None:
    with Sandbox(local_backend("wellcome"), pumping=False) as sandbox:
        started = time.perf_counter()
        upload(sandbox, "Wellcome", (folder / "funder-returns/wellcome-2013-14.csv").read_bytes())
        summary = ApiClient(sandbox.url).call("GET", "/stats")
        seconds = time.perf_counter() - started
    figures = summary["payments"], summary["total_gbp"], summary["median_gbp"]
    assert figures == (2556, Decimal("4694428.38"), 1800), figures
    print(f"Wellcome 2013-14: 2,556 payments, £4,694,428.38, median £1,800, in {seconds:.0f} s")


def round_trip(folder: Path) -> None:
    with Sandbox(local_backend("exporting"), pumping=False) as sandbox:
        for path in sorted((folder / "uk-returns").glob("*-2015.csv")):
            upload(sandbox, path.name.partition("-")[0], path.read_bytes())
        before = statistics(sandbox)
        exported = requests.get(f"{sandbox.url}/api/v1/export?layout=jisc", timeout=60).content
    with Sandbox(local_backend("importing"), pumping=False) as sandbox:
        upload(sandbox, "Newcomer", exported)
        after = statistics(sandbox)
    assert after == before, [
        pair for pair in zip(before, after, strict=False) if pair[0] != pair[1]
    ][:3]
    print(f"{before[0]['payments']:,} UK payments, exported and uploaded: the same statistics")


if __name__ == "__main__":
    logs.configure(sys.stderr, logging.WARNING)
    wellcome(support.real_data())
    round_trip(support.real_data())
