"""Work through uploads in the background, one small saved step at a time.

Each saved step puts a record on the uploads' stream, which calls a worker again. An account's
uploads are taken one at a time, in order, so that the later of two files always wins.
"""

import logging
import time
from collections.abc import Callable, Sequence

from chalicelib.domain.uploads import Stage, Upload
from chalicelib.storage.backend import Backend
from chalicelib.storage.errors import PASSING_FAULTS, ConditionFailed
from chalicelib.storage.streams import Change
from chalicelib.storage.uploads import Uploads
from chalicelib.workflows import upload_payments as payments
from chalicelib.workflows.upload_kinds import kind_of
from chalicelib.workflows.upload_reading import Entries, delete_entries, fail, read
from chalicelib.workflows.upload_reports import tallied

log = logging.getLogger(__name__)

# How long one account may keep a worker before the others get a turn.
_TURN_SECONDS = 5
_FAULT = "The system failed while working on this upload. The operator's log has the cause."


def continue_uploads(backend: Backend, changes: Sequence[Change]) -> None:
    """The uploads' stream handler. Raises a passing fault, so that Lambda delivers again."""
    fault = None
    for owner in dict.fromkeys(change.keys["pk"] for change in changes if change.item):
        try:
            _take_turn(backend, owner)
        except (ConditionFailed, payments.StillWaiting):
            continue  # Whoever saved the upload last has also made sure of a next turn.
        except PASSING_FAULTS as error:  # One account's trouble does not hold up the others.
            fault = error
    if fault:
        raise fault


def sweep_uploads(backend: Backend) -> None:
    """Have a worker called for whatever is pending, in case the stream no longer has it."""
    uploads = Uploads(backend)
    for upload in {upload.owner: upload for upload in uploads.pending()}.values():
        uploads.wake(upload)


def count_pending_uploads(backend: Backend) -> int:
    return Uploads(backend).count_pending()


def _take_turn(backend: Backend, owner: str) -> None:
    deadline = time.monotonic() + _TURN_SECONDS
    uploads, entries = Uploads(backend), Entries(backend)
    upload = uploads.first_in_queue(owner)
    while upload:
        upload = _step(backend, upload, entries)
        if time.monotonic() > deadline:
            return
        if upload.status != "pending":
            upload = uploads.first_in_queue(owner)


def _step(backend: Backend, upload: Upload, entries: Entries) -> Upload:
    try:
        return _STEPS[upload.stage](backend, upload, entries)
    except (*PASSING_FAULTS, payments.StillWaiting):
        raise
    except Exception as error:  # It would fail the same way for ever, and block the rest.
        log.error("upload failed after a fault", exc_info=error, extra={"upload": upload.id})
        partly = " Some of its rows were applied: undo it, or send it again."
        return fail(backend, upload, _FAULT + (partly if len(upload.requests) else ""))


def _apply(backend: Backend, upload: Upload, entries: Entries) -> Upload:
    kind = kind_of(upload.options)
    if kind.apply is None:
        return payments.register(backend, upload, entries)
    if some := entries.at(upload, upload.done, kind.chunk_size):
        applied = kind.apply(backend, upload, some)
        upload = tallied(upload, applied.counts, applied.problems)
        return Uploads(backend).save(upload.changed(done=upload.done + len(some)))
    delete_entries(backend, upload)
    return Uploads(backend).save(upload.changed(stage=Stage.APPLIED))


_STEPS: dict[Stage, Callable[[Backend, Upload, Entries], Upload]] = {
    Stage.READING: lambda backend, upload, _: read(backend, upload),
    Stage.COMPARING: payments.compare,
    Stage.APPLYING: _apply,
    Stage.PUBLISHING: payments.verify,
    Stage.UNDOING: payments.undo,
    Stage.PUBLISHING_UNDO: payments.verify_undo,
}
