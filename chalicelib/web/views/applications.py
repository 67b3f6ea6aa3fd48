"""Applying for a journal, following the application, and reviewing it."""

from collections.abc import Callable

from chalicelib.api.replies import Reply
from chalicelib.domain.errors import NotFound, Problem
from chalicelib.domain.journals.application import Application
from chalicelib.domain.jsonio import Json
from chalicelib.domain.paging import Paging
from chalicelib.web.application_form import changed_bibjson, form_values, sections
from chalicelib.web.forms import Field, Form, whole_number
from chalicelib.web.journal_facts import differences, facts
from chalicelib.web.views.requests import account_names
from chalicelib.web.visit import Visit
from chalicelib.workflows import applications as workflow
from chalicelib.workflows.journal_search import JournalSearch, search_journals
from chalicelib.workflows.journals import get_journal

_QUEUES = {
    "waiting": ("To review", ["pending", "update_request", "in progress"]),
    "paused": ("On hold or being revised", ["on hold", "revisions_required"]),
    "decided": ("Decided", ["accepted", "rejected"]),
}
_DECISIONS = {
    "accepted": "Accept",
    "revisions_required": "Ask for revisions",
    "in progress": "Mark as in progress",
    "on hold": "Put on hold",
    "rejected": "Reject",
}
_DECISION = [
    Field("status", "Decision", "radios", choices=list(_DECISIONS.items()), required=True),
    Field("note", "Note to the applicant", "lines"),
]


def applications(visit: Visit) -> Reply:
    paging = visit.read(Paging)
    everything = workflow.list_applications(visit.backend, visit.caller)
    own = JournalSearch.model_validate({"show": "mine", "pageSize": 10})
    return visit.page(
        "applications.html",
        json=visit.twin("/applications", paging),
        paging=paging,
        found=everything,
        journals=search_journals(visit.backend, visit.caller, own),
    )


def review_queue(visit: Visit) -> Reply:
    queue = visit.parameter("show") if visit.parameter("show") in _QUEUES else "waiting"
    found = workflow.list_applications(visit.backend, visit.caller, _QUEUES[queue][1])
    return visit.page(
        "admin_review.html",
        json=visit.api("/applications", status=_QUEUES[queue][1]),
        paging=visit.read(Paging),
        found=found if queue == "decided" else found[::-1],  # The longest wait first.
        queue=queue,
        queues=[(name, title, visit.here(show=name)) for name, (title, _) in _QUEUES.items()],
        names=account_names(visit),
    )


def application(visit: Visit) -> Reply:
    """A post is a reviewer's decision."""
    found, form = _named(visit), Form(_DECISION, visit.posted.values)
    if visit.is_post:
        visit.caller.require("admin")
        with form.catching(lambda field: field if field in form.fields else ""):
            problems: list[Problem] = []
            revision = whole_number(form, "revision", problems)
            form.check(problems)
            decision = {**form.stated(), "revision": revision}
            workflow.decide_application(visit.backend, visit.caller, found.id, decision)
            return visit.redirect(f"/applications/{found.id}")
    changes = None
    if found.current_journal and found.is_open:
        listed = get_journal(visit.backend, found.current_journal, withdrawn_too=True)
        changes = differences(listed.bibjson, found.bibjson)
    return visit.page(
        "application.html",
        json=visit.api(f"/applications/{found.id}"),
        form=form,
        application=found,
        facts=facts(found.bibjson),
        changes=changes,
        names=account_names(visit),
    )


def apply(visit: Visit) -> Reply:
    return _describe(
        visit,
        {},
        lambda data: workflow.submit_application(visit.backend, visit.caller, data),
        title="Apply for a journal",
        lead="A reviewer reads each application. You can change it until the review starts.",
        button="Send the application",
        cancel=visit.link("/applications"),
    )


def ask_for_update(visit: Visit) -> Reply:
    journal = get_journal(visit.backend, visit.path("id"))
    if not visit.caller.may_see(journal.owner or ""):
        raise NotFound("Only the account that owns a journal can ask for an update.")
    admin = {"admin": {"current_journal": journal.id}}
    return _describe(
        visit,
        journal.bibjson,
        lambda data: workflow.submit_application(visit.backend, visit.caller, data | admin),
        title=f"Ask for an update to {journal.title}",
        lead="The directory changes once a reviewer accepts. This replaces any request that waits.",
        button="Send the request",
        cancel=visit.link(f"/journals/{journal.id}"),
    )


def edit(visit: Visit) -> Reply:
    found = _named(visit)
    found.check_editable()
    return _describe(
        visit,
        found.bibjson,
        lambda data: workflow.update_application(visit.backend, visit.caller, found.id, data),
        title="Change the application",
        lead="Saving sends it back to the reviewers.",
        button="Save and send",
        cancel=visit.link(f"/applications/{found.id}"),
    )


def withdraw(visit: Visit) -> Reply:
    found = _named(visit)
    if visit.is_post:
        workflow.delete_application(visit.backend, visit.caller, found.id)
        return visit.redirect("/applications")
    return visit.confirm(
        "Withdraw this application?",
        "It will be deleted, with its history. A journal that is already listed stays.",
        button="Withdraw the application",
        cancel=visit.link(f"/applications/{found.id}"),
    )


def _describe(
    visit: Visit, bibjson: Json, save: Callable[[Json], Application], **wording: str
) -> Reply:
    form = Form(sections(bibjson), visit.posted.values if visit.is_post else form_values(bibjson))
    if visit.is_post:
        with form.catching(lambda field: field.removeprefix("bibjson.")):
            saved = save({"bibjson": changed_bibjson(bibjson, form)})
            return visit.redirect(f"/applications/{saved.id}")
    return visit.page("form.html", status=200, form=form, **wording)


def _named(visit: Visit) -> Application:
    return workflow.get_application(visit.backend, visit.caller, visit.path("id"))
