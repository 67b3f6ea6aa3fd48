"""The steps that take a return's rows through the request register, and back out of it.

Requests are registered in the same transaction that moves the upload on. So however often a step
is repeated, and however many workers try it at once, each row is registered once.
"""

import time
from collections import Counter
from collections.abc import Callable

from chalicelib.domain.accounts import Account
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import ZERO, cost, total
from chalicelib.domain.requests import Draft, Request, UploadRows, request_id, undo_draft
from chalicelib.domain.uploads import Numbers, Stage, Upload, UploadOptions
from chalicelib.sheets.report import RowProblem
from chalicelib.storage.accounts import Accounts
from chalicelib.storage.backend import Backend
from chalicelib.storage.core import PublicCore
from chalicelib.storage.dynamo import MAX_TRANSACTION_ITEMS, Write
from chalicelib.storage.register import Register
from chalicelib.storage.uploads import Uploads, next_version
from chalicelib.workflows.publishing import preview_replaced
from chalicelib.workflows.submitting import register_together
from chalicelib.workflows.upload_kinds import Reading, UploadKind
from chalicelib.workflows.upload_reading import (
    ENTRIES_IN_A_FILE,
    Entries,
    after_checking,
    delete_entries,
)
from chalicelib.workflows.upload_reports import tallied

CHUNK = MAX_TRANSACTION_ITEMS - 1
_VERIFIED_AT_ONCE = 500
# After about a minute without progress, waiting is left to the sweep.
_MOST_WAITS = 60
_LONGEST_PAUSE_SECONDS = 1.0


class StillWaiting(Exception):
    """Nothing more can be done until the account's requests are published."""


def _read(data: bytes, options: UploadOptions) -> Reading:
    from chalicelib.sheets.returns import read_return

    read = read_return(data, options)
    return Reading(read.figures, read.problems, read.entries())


KIND = UploadKind(role="contributor", chunk_size=CHUNK, read=_read)


def compare(backend: Backend, upload: Upload, entries: Entries) -> Upload:
    some = entries.at(upload, upload.done, ENTRIES_IN_A_FILE)
    replaced = preview_replaced(backend, upload.owner, [_draft(upload, entry) for entry in some])
    costs = [cost(p) for found in replaced for old in found for p in old.payments()]
    before: Json = upload.figures["replaces"] if upload.done else {"payments": 0, "total_gbp": ZERO}
    replaces = {
        "payments": before["payments"] + len(costs),
        "total_gbp": total([before["total_gbp"], *costs]),
    }
    upload = upload.changed(
        done=upload.done + len(some), figures=upload.figures | {"replaces": replaces}
    )
    return Uploads(backend).save(upload if upload.done < upload.total else after_checking(upload))


def register(backend: Backend, upload: Upload, entries: Entries) -> Upload:
    drafts = [_draft(upload, entry) for entry in entries.at(upload, upload.done, CHUNK)]

    def moved_on(requests: list[Request]) -> Upload:
        numbers = _plus(upload.requests, requests)
        moved = upload.changed(done=upload.done + len(drafts), requests=numbers)
        return moved if moved.done < moved.total else moved.entering(Stage.PUBLISHING)

    return _register_and_save(backend, upload, drafts, moved_on)


def verify(backend: Backend, upload: Upload, entries: Entries) -> Upload:
    """Count the requests that have been published, and show any that was rejected."""
    numbers = _published(backend, upload, upload.requests)
    if not numbers and upload.done < len(upload.requests):
        return _wait(backend, upload)
    items = Register(backend).items_numbered(upload.owner, numbers)
    for position, number in enumerate(numbers, start=upload.done):
        if items[number]["status"] == "rejected":
            entry = entries.at(upload, position, 1)[0]
            upload = _with_rejection(upload, entry, number, items[number]["reason"])
    upload = tallied(upload, Counter(item["status"] for item in items.values()), [])
    upload = upload.changed(done=upload.done + len(numbers))
    if numbers:
        return Uploads(backend).save(upload)
    delete_entries(backend, upload)  # Only once no step can need them again.
    return Uploads(backend).save(upload.changed(stage=Stage.APPLIED, done=upload.total))


def undo(backend: Backend, upload: Upload, _: Entries) -> Upload:
    """Last request first, since a later one may build on an earlier one."""
    left = len(upload.requests) - upload.done
    numbers = upload.requests.between(left - CHUNK, left)[::-1]
    register = Register(backend)
    applied = register.get_many(request_id(upload.owner, number) for number in numbers)
    if any(request.status == "pending" for request in applied):
        return _wait(backend, upload)
    removed = {r.id: r.outcome.removed if r.outcome else [] for r in applied}
    replaced = {r.id: r for r in register.get_many(i for ids in removed.values() for i in ids)}
    drafts = [
        draft
        for request in applied
        if (
            draft := undo_draft(
                request, [replaced[i] for i in removed[request.id]], request.admin.upload
            )
        )
    ]

    def moved_on(requests: list[Request]) -> Upload:
        undos = _plus(upload.undo_requests, requests)
        moved = upload.changed(done=upload.done + len(numbers), undo_requests=undos)
        if moved.done < moved.total:
            return moved
        return moved.entering(Stage.PUBLISHING_UNDO, len(undos))

    return _register_and_save(backend, upload, drafts, moved_on)


def verify_undo(backend: Backend, upload: Upload, _: Entries) -> Upload:
    numbers = _published(backend, upload, upload.undo_requests)
    if not numbers and upload.done < upload.total:
        return _wait(backend, upload)
    for request in Register(backend).get_many(request_id(upload.owner, n) for n in numbers):
        rows = request.admin.upload.rows if request.admin.upload else []
        if request.status == "rejected":
            message = f"Undoing this row was rejected: {request.reason} (Request {request.id}.)"
            problem = RowProblem(rows[0], None, None, "error", message, "undo_rejected")
            upload = tallied(upload, {"undo_rejected": 1}, [problem])
        elif request.reason:
            message = "This article has been changed since the upload, so the undo left it."
            problem = RowProblem(rows[0], None, None, "info", message, "changed_since")
            upload = tallied(upload, {"changed_since": 1}, [problem])
        else:
            upload = tallied(upload, {"undone": 1}, [])
    done = upload.done + len(numbers)
    stage = Stage.UNDONE if done == upload.total else upload.stage
    return Uploads(backend).save(upload.changed(done=done, stage=stage))


def _draft(upload: Upload, entry: Json) -> Draft:
    return Draft(**entry["draft"], upload=UploadRows(id=upload.id, rows=entry["rows"]))


def _plus(numbers: Numbers, requests: list[Request]) -> Numbers:
    return numbers.plus(requests[0].number, requests[-1].number) if requests else numbers


def _register_and_save(
    backend: Backend,
    upload: Upload,
    drafts: list[Draft],
    moved_on: Callable[[list[Request]], Upload],
) -> Upload:
    uploads = Uploads(backend)
    if not drafts:
        return uploads.save(moved_on([]))

    def saving(requests: list[Request]) -> list[Write]:
        return [uploads.putting(next_version(moved_on(requests)))]

    return next_version(
        moved_on(register_together(backend, _owner(backend, upload), drafts, saving))
    )


def _owner(backend: Backend, upload: Upload) -> Account:
    account = Accounts(backend).get(upload.owner)
    if account is None:
        raise LookupError("The upload's account does not exist.")
    return account


def _published(backend: Backend, upload: Upload, numbers: Numbers) -> list[int]:
    waiting = numbers.between(upload.done, upload.done + _VERIFIED_AT_ONCE)
    through = PublicCore(backend).published_through(upload.owner) if waiting else 0
    return [number for number in waiting if number <= through]


def _wait(backend: Backend, upload: Upload) -> Upload:
    """Saving the upload puts a record on its stream, which brings a worker back to it."""
    if upload.waits < _MOST_WAITS:
        time.sleep(min(_LONGEST_PAUSE_SECONDS, 0.02 * upload.waits**2))
        Uploads(backend).save(upload.changed(waits=upload.waits + 1))
    raise StillWaiting


def _with_rejection(upload: Upload, entry: Json, number: int, reason: str) -> Upload:
    """The report goes on describing what counts, so these rows move to `rejected`."""
    figures, rows = upload.figures, entry["rows"]
    costs = [cost(payment) for payment in entry["draft"]["record"]["jm:apc"]]
    stated = {c: n - entry["stated"].get(c, 0) for c, n in figures["stated_totals"].items()}
    figures = figures | {
        "payments": figures["payments"] - len(rows),
        "rejected": figures["rejected"] + len(rows),
        "articles": figures["articles"] - 1,
        "unpriced": figures["unpriced"] - costs.count(None),
        "total_gbp": figures["total_gbp"] - total(costs),
        "stated_totals": stated,
    }
    message = f"{reason} This row was not counted. (Request {request_id(upload.owner, number)}.)"
    problems = [RowProblem(row, None, None, "error", message, "request_rejected") for row in rows]
    return tallied(upload.changed(figures=figures), {}, problems)
