"""The monthly bill, from the calls, item sizes and CPU time of the real handlers."""

from benchmarks import support  # isort: skip

import logging
import sys
from collections import Counter

import requests

from benchmarks.cost.bill import ROWS_A_FILE, Measured, Scenario, monthly_bill
from benchmarks.cost.meter import Meter, Usage
from benchmarks.publishing import invented_record
from chalicelib import logs
from chalicelib.catalogue import changelog
from chalicelib.catalogue.articles import ARTICLES, document_of
from chalicelib.catalogue.dataset import Document
from chalicelib.catalogue.reader import Catalogue
from chalicelib.domain.articles import live_article
from chalicelib.domain.intake import accept_record, with_organisation
from chalicelib.domain.ownership import newcomer
from chalicelib.domain.requests import Draft, Request
from chalicelib.domain.text import digest
from chalicelib.ops.client import ApiClient
from chalicelib.ops.deploy.alarms import alarm_resources
from chalicelib.ops.deploy.stages import Stage
from chalicelib.ops.sandbox.resources import local_backend
from chalicelib.ops.sandbox.system import Sandbox
from chalicelib.storage.bucket import Bucket

SCENARIOS = [
    Scenario("Idle", stored=0, a_year=0, reads_a_month=0),
    Scenario("UK", stored=75_000, a_year=15_000, reads_a_month=100_000),
    Scenario("World", stored=300_000, a_year=50_000, reads_a_month=1_000_000),
]
SIZES = (5_000, 45_000)
READS = {
    "search": "/api/v1/search/public?q=matter+number+{}",
    "report": "/api/v1/stats/journal?publisher=Publisher+{}",
    "page": "/reports/institution?publisher=Publisher+{}",
}
SINGLES = 30
WHEN = "2025-03-04T00:00:00.000000Z"


class Workload:
    def __init__(self, sandbox: Sandbox) -> None:
        self.sandbox, self.backend = sandbox, sandbox.backend
        self.client = ApiClient(sandbox.url, sandbox.admin_key)
        self.numbers = iter(range(10**6, 10**7))
        self.catalogued = 0

    def send_singly(self, count: int = 1) -> None:
        for _ in range(count):
            self.client.call("POST", "/apc", json=invented_record(next(self.numbers)))
            self.sandbox.settle()

    def send_a_return(self) -> None:
        rows = ["DOI,Article title,Publisher,Journal,APC paid (£) including VAT if charged"]
        for number in (next(self.numbers) for _ in range(ROWS_A_FILE)):
            described = f"An invented study of matter number {number},Publisher 1,Journal 1"
            rows.append(f"10.5555/row.{number},{described},1800")
        self.client.call("POST", "/uploads", body="\n".join(rows).encode())
        self.sandbox.settle()

    def read(self, path: str, count: int = 10) -> None:
        for number in range(count):
            requests.get(self.sandbox.url + path.format(number)).raise_for_status()

    def run_schedule(self, name: str) -> None:
        self.sandbox.functions.run_schedule(name)

    def read_in_a_new_instance(self) -> None:
        catalogue = self.backend.shared(Catalogue)
        catalogue.close()
        Catalogue.__init__(catalogue, self.backend)
        self.read(READS["report"], 1)
        self.read(READS["search"], 1)

    def grow_catalogue(self, size: int) -> None:
        """Past the tables, whose cost for each payment is known by now."""

        def document(number: int) -> Document:
            record = accept_record(invented_record(number, 900 + number % 2000)).record
            draft = Draft(record=with_organisation(record, f"University {number % 150}"))
            paid = newcomer(Request.numbered(draft, "benchmark", number, WHEN))
            return document_of(live_article({digest(str(number)): WHEN}, [paid], WHEN))

        changelog.append(self.backend, ARTICLES.name, map(document, range(self.catalogued, size)))
        self.catalogued = size
        self.run_schedule("snapshot")


def measure(sandbox: Sandbox) -> Measured:
    work, meter = Workload(sandbox), Meter(sandbox)
    work.send_singly()  # Imports are priced as cold starts, not here.
    work.send_a_return()
    once = {
        "single payment": meter.measure(lambda: work.send_singly(SINGLES), SINGLES),
        "spreadsheet row": meter.measure(work.send_a_return, ROWS_A_FILE),
        "look-up": meter.measure(lambda: work.read("/api/v1/apc/10.5555/benchmark.1000000"), 10),
        "idle sweep": meter.measure(lambda: work.run_schedule("sweep")),
    }
    work.run_schedule("snapshot")
    once["idle snapshot"] = meter.measure(lambda: work.run_schedule("snapshot"))
    by_size = {size: measure_catalogue(work, meter, size) for size in SIZES}
    # Twice the catalogue's own files, to allow for the kept spreadsheets.
    held = sum(file.size for file in Bucket(sandbox.backend).list("catalogue/"))
    once["stored payment"] = Counter(stored_file_bytes=2 * held // SIZES[-1])
    resources = alarm_resources(Stage("prod", support.ROOT)).values()
    alarms = sum(resource["Type"] == "AWS::CloudWatch::Alarm" for resource in resources)
    return Measured(once, by_size, sandbox.functions.schedules(), alarms)


def measure_catalogue(work: Workload, meter: Meter, size: int) -> dict[str, Usage]:
    work.grow_catalogue(size)
    work.send_singly()
    usage = {"snapshot": meter.measure(lambda: work.run_schedule("snapshot"))}
    for path in READS.values():
        work.read(path, 1)
    usage["first report"] = meter.measure(work.read_in_a_new_instance)
    for kind, path in READS.items():
        usage[kind] = meter.measure(lambda path=path: work.read(path), 10)
    return usage


def main() -> None:
    logs.configure(sys.stderr, logging.WARNING)
    with Sandbox(local_backend("cost"), pumping=False) as sandbox:
        measured = measure(sandbox)
    print(f"For each, with {SCENARIOS[-1].stored:,} payments stored:")
    for name, usage in measured.at(SCENARIOS[-1].stored).items():
        print(f"  {name}: " + ", ".join(f"{n:,.2f} {unit}" for unit, n in sorted(usage.items())))
    bills = [monthly_bill(scenario, measured) for scenario in SCENARIOS]
    print("\n| $ a month | " + " | ".join(scenario.name for scenario in SCENARIOS) + " |")
    for line in bills[0]:
        print(f"| {line} | " + " | ".join(f"{bill[line]:.2f}" for bill in bills) + " |")
    print("| Total | " + " | ".join(f"{bill.total():.2f}" for bill in bills) + " |\n")
    support.report("Idle, $ a month", bills[0].total(), at_most=1)
    support.report("UK, $ a month", bills[1].total(), at_most=5)


if __name__ == "__main__":
    main()
