"""Report how long work has been waiting. An alarm reads the line that this logs."""

import logging

from chalicelib.domain import clock
from chalicelib.storage.backend import Backend
from chalicelib.storage.register import Register
from chalicelib.storage.uploads import Uploads

log = logging.getLogger(__name__)

AGE_FIELD = "oldest_pending_seconds"


def report_backlog(backend: Backend) -> None:
    # Silent when nothing waits: the metric is billed only for the hours in which it has data.
    if oldest := next(Register(backend).pending(), None):
        _report("requests are pending", oldest["created_date"], oldest["owner"])
    # An account's uploads queue, so it is stuck only if none of them has moved.
    moved: dict[str, str] = {}
    for upload in Uploads(backend).pending():
        moved[upload.owner] = max(moved.get(upload.owner, ""), upload.last_updated)
    if moved:
        account = min(moved, key=moved.__getitem__)
        _report("uploads are pending", moved[account], account)


def _report(message: str, since: str, account: str) -> None:
    log.info(message, extra={AGE_FIELD: round(clock.seconds_since(since)), "account": account})
