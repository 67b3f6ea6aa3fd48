"""The schedule that finishes whatever the streams left undone."""

from chalicelib.storage.backend import Backend
from chalicelib.workflows import publishing
from chalicelib.workflows.backlog import report_backlog
from chalicelib.workflows.upload_processing import sweep_uploads


def finish_pending_work(backend: Backend) -> None:
    report_backlog(backend)  # First, so that the alarm hears of old work even if the rest fails.
    try:
        publishing.sweep(backend)
    finally:
        sweep_uploads(backend)
