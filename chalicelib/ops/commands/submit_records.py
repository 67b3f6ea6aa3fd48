"""The JSON half of `apc-monitor submit`."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from chalicelib.domain.intake import MAX_BULK_RECORDS, MAX_RECORD_BYTES
from chalicelib.domain.jsonio import Json, dumps
from chalicelib.ops.client import ApiClient, ApiError
from chalicelib.ops.console import complain, counted, progress_bar, say
from chalicelib.ops.record_files import Entry, read_entries

_CALL_BYTES = 3_500_000
_SHOWN_WARNINGS = 20
_POSITION = re.compile(r"\[(\d+)\]\.?(.*)", re.DOTALL)


@dataclass
class _Outcome:
    places: dict[str, str] = field(default_factory=dict)  # By request id, in order.
    refusals: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[str] = field(default_factory=list)


def submit_records(client: ApiClient, path: Path) -> bool:
    """Send the valid records, wait until they are published, and say what became of them all."""
    entries, outcome = read_entries(path.read_bytes()), _Outcome()
    with progress_bar() as progress:
        task = progress.add_task(f"Sending {path.name}", total=len(entries))
        for batch in _batches(entries, outcome):
            _send(client, batch, outcome)
            progress.advance(task, len(batch))
        progress.update(task, description=f"Publishing {path.name}")
        _wait(client, outcome)

    for warning in outcome.warnings[:_SHOWN_WARNINGS]:
        say(f"{path.name}, {warning}")
    if len(outcome.warnings) > _SHOWN_WARNINGS:
        say(f"{path.name}: and {counted(len(outcome.warnings) - _SHOWN_WARNINGS, 'more warning')}")
    for entry in entries:
        for reason in outcome.refusals.get(entry.place, []):
            complain(f"{path.name}, {entry.place}: refused. {reason}")
    refused = len(outcome.refusals)
    say(
        f"{path.name}: {counted(len(entries) - refused, 'record')} published, "
        f"{refused:,} refused, {counted(len(outcome.warnings), 'warning')}."
    )
    return not refused


def _batches(entries: list[Entry], outcome: _Outcome) -> Iterator[list[Entry]]:
    batch: list[Entry] = []
    size = 0
    for entry in entries:
        length = len(dumps(entry.record).encode())
        if entry.fault or length > _CALL_BYTES:
            too_large = f"The record is larger than the limit of {MAX_RECORD_BYTES >> 20} MB."
            outcome.refusals[entry.place].append(entry.fault or too_large)
            continue
        if len(batch) == MAX_BULK_RECORDS or size + length > _CALL_BYTES:
            yield batch
            batch, size = [], 0
        batch.append(entry)
        size += length
    if batch:
        yield batch


def _send(client: ApiClient, batch: list[Entry], outcome: _Outcome) -> None:
    """A bulk call stores all or nothing, so take out the records it names and call again."""
    while batch:
        try:
            records = [entry.record for entry in batch]
            receipts = client.call("POST", "/bulk/apc", json=records, repeatable=True)
        except ApiError as error:
            named = [(m, p.message) for p in error.problems if (m := _POSITION.fullmatch(p.field))]
            if not named:
                raise
            for match, message in named:
                reason = f"{match[2]}: {message}" if match[2] else message
                outcome.refusals[batch[int(match[1])].place].append(reason)
            batch = [entry for entry in batch if entry.place not in outcome.refusals]
            continue
        for entry, receipt in zip(batch, receipts, strict=True):
            outcome.places[receipt["request_id"]] = entry.place
            outcome.warnings += [
                f"{entry.place}: warning. {warning['field']}: {warning['message']}"
                for warning in receipt["warnings"]
            ]
        return


def _wait(client: ApiClient, outcome: _Outcome) -> None:
    if not outcome.places:
        return
    last = next(reversed(outcome.places))  # An account's requests are published in order.
    pause = 0.05
    while client.call("GET", f"/requests/{last}")["status"] == "pending":
        time.sleep(pause)
        pause = min(pause * 1.5, 1.0)
    for request in _rejected(client):
        if request["id"] in outcome.places:
            outcome.refusals[outcome.places[request["id"]]].append(request["reason"])


def _rejected(client: ApiClient) -> Iterator[Json]:
    for page in count(1):
        wanted = {"status": "rejected", "page": page, "pageSize": 100}
        reply = client.call("GET", "/requests", params=wanted)
        yield from reply["results"]
        if page * 100 >= reply["total"]:
            return
