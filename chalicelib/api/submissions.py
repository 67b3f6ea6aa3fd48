"""Routes that register changes to APC records."""

from typing import TYPE_CHECKING, Literal
from urllib.parse import unquote

from pydantic import Field

from chalicelib.api.call import Call
from chalicelib.api.replies import Reply
from chalicelib.api.routing import API_PREFIX, operation
from chalicelib.domain.errors import Problem
from chalicelib.domain.identity import strongest
from chalicelib.domain.intake import accept_identifiers, accept_record, accept_records
from chalicelib.domain.jsonio import MAX_DEPTH, Json
from chalicelib.domain.records import ApcRecord
from chalicelib.domain.requests import Draft, Request
from chalicelib.domain.validation import Model
from chalicelib.workflows import submitting

if TYPE_CHECKING:
    from chalicelib.domain.articles import Article

_SLUG = {"Slug": "Your own id for the record, percent-encoded if it is not ASCII"}
# A thousand records' warnings must not make the acknowledgement too large to send.
_MAX_WARNINGS = 5000


class Receipt(Model):
    status: Literal["created", "updated", "deleted"]
    request_id: str
    public_id: str | None = Field(None, description="The DOI, if there is one")
    warnings: list[Problem]


@operation(body=ApcRecord, reply=Receipt, status=201, headers=_SLUG)
def create(call: Call) -> Reply:
    """Send a record. It replaces your earlier one for the same article."""
    accepted = accept_record(call.json(), local_id=_slug(call))
    [request] = _submit(call, [submitting.update_draft(accepted)])
    return _acknowledge(call, "created", request, accepted.warnings)


@operation(body=list[ApcRecord], reply=list[Receipt], status=201)
def create_many(call: Call) -> list[Json]:
    """Send up to 1,000 records. If any is invalid, none is stored."""
    records = accept_records(call.json(max_depth=MAX_DEPTH + 1))
    requests = _submit(call, submitting.bulk_drafts(records))
    return [
        _receipt("created", request, accepted.warnings, max(10, _MAX_WARNINGS // len(records)))
        for request, accepted in zip(requests, records, strict=True)
    ]


@operation(body=ApcRecord, reply=Receipt, headers=_SLUG)
def update(call: Call) -> Reply:
    """Replace your contribution to an article, or add one."""
    article = _addressed(call)
    accepted = accept_record(call.json(), local_id=_slug(call), needs_identifier=False)
    [request] = _submit(call, [submitting.update_draft(accepted, article)])
    return _acknowledge(call, "updated", request, accepted.warnings)


@operation(reply=Receipt)
def delete(call: Call) -> Reply:
    """Take back your payments and metadata from an article."""
    article = _addressed(call)
    [request] = _submit(call, [submitting.delete_draft(call.caller, article)])
    return _acknowledge(call, "deleted", request, [])


@operation(body=ApcRecord, reply=Receipt)
def delete_by_identifiers(call: Call) -> Reply:
    """Delete by `dc:identifier`. Always registered, so it can follow a create at once."""
    accepted = accept_identifiers(call.json())
    [request] = _submit(call, [Draft(action="delete", record=accepted.record)])
    return _acknowledge(call, "deleted", request, accepted.warnings)


def _addressed(call: Call) -> "Article":
    # Imported here because a create, the usual cold start, reads nothing.
    from chalicelib.workflows.reading import find_article_to_change

    return find_article_to_change(call.backend, call.path(), call.caller)


def _slug(call: Call) -> str | None:
    return unquote(call.header("slug") or "").strip() or None


def _submit(call: Call, drafts: list[Draft]) -> list[Request]:
    reserved = 0 if call.admitted else call.admit(min(len(drafts), submitting.CHUNK))
    return submitting.submit(call.backend, call.caller, drafts, reserved_through=reserved)


def _acknowledge(call: Call, status: str, request: Request, warnings: list[Problem]) -> Reply:
    headers = {"Location": call.url(f"{API_PREFIX}/requests/{request.id}")}
    receipt = _receipt(status, request, warnings, _MAX_WARNINGS)
    return Reply(receipt, 201 if status == "created" else 200, headers)


def _receipt(status: str, request: Request, warnings: list[Problem], limit: int) -> Json:
    best = strongest(request.record.get("dc:identifier", []))
    dois = (i["id"] for i in (best, request.admin.addressed) if i and i["type"] == "doi")
    public_id = next(dois, request.admin.public_id)
    if len(warnings) > limit:
        more = Problem("", f"There are {len(warnings) - limit:,} more warnings.")
        warnings = [*warnings[:limit], more]
    identified = {"public_id": public_id} if public_id else {}
    return {"status": status, "request_id": request.id} | identified | {"warnings": warnings}
