"""Uploading a return: send it, see how it was read, then commit it or undo it."""

from chalicelib.api.call import MAX_BODY_BYTES
from chalicelib.api.errors import reply_to
from chalicelib.api.replies import Reply
from chalicelib.domain.errors import BadInput, DomainError, NotFound
from chalicelib.domain.jsonio import Json
from chalicelib.domain.paging import Paging
from chalicelib.domain.uploads import Upload, UploadOptions
from chalicelib.domain.validation import validate
from chalicelib.web.formats import count
from chalicelib.web.forms import Field, Form
from chalicelib.web.visit import Visit
from chalicelib.workflows import uploads as workflow
from chalicelib.workflows.upload_reports import describe_upload, summarise_upload

# Leaves room in the body for the form's other parts.
_LARGEST_POSTED_FILE = MAX_BODY_BYTES - 64 * 1024
_FROM_THE_FILE = ("", "Decide from the file")
_FILE = Field("file", "Your return", "file", "CSV, TSV, Excel or OpenDocument, up to 100 MB.")
_KIND = Field(
    "kind",
    "The file holds",
    "radios",
    choices=[("", "Payments"), ("journals", "Journals, as DOAJ's CSV or JSON dump")],
)
_OPTIONS = [
    Field("institution", "Institution", hint="For rows that name none", short=True),
    Field(
        "cost_column",
        "Cost column",
        "text",
        "Its header or letter",
        short=True,
        suggestions="headers",
    ),
    Field("currency", "Currency", hint="If the file names none", short=True),
    Field(
        "dates",
        "Order of dates",
        "select",
        choices=[_FROM_THE_FILE, ("dmy", "Day first"), ("mdy", "Month first")],
        short=True,
    ),
    Field(
        "decimal",
        "Decimal mark",
        "select",
        choices=[_FROM_THE_FILE, ("point", "Point: 1,500.25"), ("comma", "Comma: 1.500,25")],
        short=True,
    ),
    Field("sheet", "Sheet of a workbook", short=True),
    Field("encoding", "Character encoding", hint="Such as cp1250, if accents look wrong"),
]
_STAGES = {
    "reading": "Reading the file",
    "comparing": "Finding what it would replace",
    "applying": "Registering its rows",
    "publishing": "Publishing",
    "undoing": "Undoing",
    "publishing_undo": "Undoing",
}


def uploads(visit: Visit) -> Reply:
    fields = [_FILE, *([_KIND] if visit.caller.is_admin else []), *_OPTIONS]
    form = Form(fields, visit.posted.values)
    if visit.is_post:
        with form.catching(lambda field: "file" if field in ("", "token") else field):
            return visit.redirect(f"/uploads/{_start(visit, form).id}")
    # The script sends a large file to the bucket, whose address only a signed link tells.
    visit.connects_to.append(workflow.offer_upload_link(visit.backend, visit.caller, 1).url)
    paging = visit.read(Paging, pageSize=10)
    total, earlier = workflow.list_uploads(visit.backend, visit.caller, paging)
    return visit.page(
        "uploads.html",
        json=visit.twin("/uploads", paging),
        scripted=True,
        form=form,
        options=[field.name for field in _OPTIONS],
        largest=_LARGEST_POSTED_FILE,
        paging=paging,
        total=total,
        earlier=[summarise_upload(each) for each in earlier],
    )


def link(visit: Visit) -> Reply:
    """For the page's script, so the answer is JSON."""
    size = visit.posted.value("size")
    try:
        if not (size.isdecimal() and len(size) < 20):
            raise BadInput.at("size", "Give the file's size in bytes.")
        return Reply(workflow.offer_upload_link(visit.backend, visit.caller, int(size)), 201)
    except DomainError as refusal:
        return reply_to(refusal)


def upload(visit: Visit) -> Reply:
    """A post has the kept file read again, with other options."""
    found = _named(visit)
    form = Form(_OPTIONS, visit.posted.values if visit.is_post else found.options.to_json())
    if visit.is_post:
        with form.catching():
            chosen: Json = {name: form.value(name) or None for name in form.fields}
            options = validate(UploadOptions, chosen | {"dry_run": True})
            again = workflow.reread_upload(visit.backend, visit.caller, found.id, options)
            return visit.redirect(f"/uploads/{again.id}")
    state = describe_upload(visit.backend, found)
    return visit.page(
        "upload.html",
        json=visit.api(f"/uploads/{found.id}"),
        scripted=found.status == "pending",
        form=form,
        upload=state,
        report=state.get("report") or {},
        doing=_STAGES.get(found.stage, "Working"),
        paging=visit.read(Paging, pageSize=50),
        can_undo=workflow.can_be_undone(found),
        can_reread=_can_be_read_again(visit, found),
    )


def commit(visit: Visit) -> Reply:
    found = _named(visit)
    if found.status not in ("pending", "applied"):  # Else this is a second click.
        workflow.commit_upload(visit.backend, visit.caller, found.id)
    return visit.redirect(f"/uploads/{found.id}")


def undo(visit: Visit) -> Reply:
    found = _named(visit)
    if visit.is_post:
        workflow.undo_upload(visit.backend, visit.caller, found.id)
        return visit.redirect(f"/uploads/{found.id}")
    return visit.confirm(
        f"Undo {found.options.filename or 'this upload'}?",
        f"Its {count(found.figures.get('payments', 0), 'payment')} will be taken out of the public "
        "record, and what it replaced will be put back.",
        "An article that you have changed since stays as it is.",
        button="Undo this upload",
        cancel=visit.link(f"/uploads/{found.id}"),
    )


def _start(visit: Visit, form: Form) -> Upload:
    file, token = visit.posted.files.get("file"), visit.posted.value("token")
    name = (file.name if file else visit.posted.value("filename"))[-300:]
    stated = {field: value for field, value in form.stated().items() if field != "file"}
    options = validate(UploadOptions, stated | {"filename": name or None, "dry_run": True})
    if file:
        return workflow.start_upload(visit.backend, visit.caller, file.content, options)
    if token:
        return workflow.start_linked_upload(visit.backend, visit.caller, token, options)
    raise BadInput.at("file", "Choose a file.")


def _can_be_read_again(visit: Visit, found: Upload) -> bool:
    is_own_return = found.owner == visit.caller.id and found.options.kind == "payments"
    if not is_own_return or found.status not in ("checked", "failed", "undone"):
        return False
    try:
        workflow.kept_file_key(visit.backend, found)
    except NotFound:
        return False
    return True


def _named(visit: Visit) -> Upload:
    return workflow.get_upload(visit.backend, visit.caller, visit.path("id"))
