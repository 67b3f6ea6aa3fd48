"""An upload as its owner sees it: status, progress, report and the list of problems."""

from typing import Any

from chalicelib.domain.jsonio import Json
from chalicelib.domain.uploads import Stage, Upload
from chalicelib.sheets.report import ProblemLog, RowProblem, problems_as_csv
from chalicelib.storage.backend import Backend
from chalicelib.storage.uploads import UploadFiles

# The part of the whole that each stage covers, in per cent, so that a progress bar only grows.
_SPANS = {
    Stage.READING: (0, 0),
    Stage.COMPARING: (10, 25),
    Stage.APPLYING: (25, 50),
    Stage.PUBLISHING: (50, 99),
    Stage.UNDOING: (0, 40),
    Stage.PUBLISHING_UNDO: (40, 99),
}
_NOTHING_READ: Json = {"payments": 0, "skipped": 0, "rejected": 0, "stated_totals": {}}


def summarise_upload(upload: Upload) -> Json:
    """For a list: the report has its figures, but not its columns and problems."""
    described = {
        "id": upload.id,
        "owner": upload.owner,
        "status": upload.status,
        "stage": upload.stage.value,
        "progress": {"done": upload.done, "total": upload.total, "percent": _percent(upload)},
        "kind": upload.options.kind,
        "filename": upload.options.filename,
        "size": upload.size,
        "options": upload.options.to_json(),
        "created_date": upload.created_date,
        "last_updated": upload.last_updated,
        "report": upload.figures or None,
        "outcome": upload.outcome,
        "error": upload.error,
        "headers": upload.headers,
    }
    return {name: value for name, value in described.items() if value is not None}


def describe_upload(backend: Backend, upload: Upload) -> Json:
    """While it is pending, and being polled, the report has its figures only."""
    if upload.status == "pending":
        return summarise_upload(upload)
    stored = _stored(backend, upload, "details") or {}
    report: Json = {"columns": {}} | (upload.figures or _NOTHING_READ) | stored
    late = ProblemLog()
    for problem in _late_problems(upload):
        late.add(*problem)
    for name, more in late.to_json().items():
        report[name] = more + report.get(name, type(more)())
    return summarise_upload(upload) | {"report": report}


def problems_csv(backend: Backend, upload: Upload) -> bytes:
    found = [RowProblem(*problem) for problem in _stored(backend, upload, "problems") or []]
    return problems_as_csv(_late_problems(upload) + found)


def _stored(backend: Backend, upload: Upload, name: str) -> Any:
    return UploadFiles(backend, upload).get(f"{upload.reading}/{name}") if upload.reading else None


def _late_problems(upload: Upload) -> list[RowProblem]:
    problems = [RowProblem(**problem) for problem in upload.late_problems]
    if upload.error:
        problems.insert(0, RowProblem(None, None, None, "error", upload.error, "failed"))
    return problems


def _percent(upload: Upload) -> int:
    if upload.status != "pending":
        return 100
    start, end = _SPANS[upload.stage]
    is_last = upload.stage is (Stage.COMPARING if upload.options.dry_run else None)
    if is_last or (upload.stage is Stage.APPLYING and upload.options.kind != "payments"):
        end = 99
    return start + (end - start) * upload.done // max(upload.total, 1)
