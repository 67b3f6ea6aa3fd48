"""Applying to the journal directory, and reviewing applications."""

import uuid
from collections.abc import Callable, Sequence
from typing import TypeVar

from chalicelib.domain.accounts import Account
from chalicelib.domain.errors import (
    BadInput,
    DomainError,
    NotFound,
    Problem,
    TooLarge,
    shown,
)
from chalicelib.domain.journals.application import Application
from chalicelib.domain.journals.bibjson import check_size
from chalicelib.domain.journals.models import Decision, IncomingApplication
from chalicelib.domain.journals.values import now_to_the_second
from chalicelib.domain.jsonio import kind_of
from chalicelib.domain.text import digest
from chalicelib.domain.validation import MAX_PROBLEMS, validate
from chalicelib.storage import journals as store
from chalicelib.storage.backend import Backend
from chalicelib.storage.journals import Directory, change_directory

T = TypeVar("T")
U = TypeVar("U")

MAX_BULK = 1000


def submit_application(backend: Backend, account: Account, data: object) -> Application:
    """A new application or, with `admin.current_journal`, an update request."""
    account.require("publisher")
    incoming, new_id = _read(data), uuid.uuid4().hex
    return change_directory(
        backend, lambda directory: _submit(directory, account, incoming, new_id)
    )


def submit_applications(backend: Backend, account: Account, data: object) -> list[Application]:
    """All are checked before any is stored."""
    account.require("publisher")
    batch = [(uuid.uuid4().hex, each) for each in _check_each(_bulk(data, "applications"), _read)]
    bulk_id = uuid.uuid4().hex

    def submitter(directory: Directory) -> Callable[[tuple[str, IncomingApplication]], Application]:
        directory.preload_applications(new_id for new_id, _ in batch)
        directory.preload_journals(filter(None, (each.current_journal for _, each in batch)), [])
        return lambda entry: _submit(directory, account, entry[1], entry[0], bulk_id)

    _check_each(batch, submitter(Directory(backend)))
    return change_directory(
        backend, lambda directory: _each(directory, batch, submitter(directory))
    )


def get_application(backend: Backend, account: Account, application_id: str) -> Application:
    account.require("publisher")
    return _own_application(Directory(backend), account, application_id)


def list_applications(
    backend: Backend, account: Account, statuses: Sequence[str] = ()
) -> list[Application]:
    """The caller's applications (an admin: everyone's), newest first."""
    account.require("publisher")
    found = store.list_applications(backend, None if account.is_admin else account.id)
    return [each for each in found if not statuses or each.status in statuses]


def update_application(
    backend: Backend, account: Account, application_id: str, data: object
) -> Application:
    account.require("publisher")

    def update(directory: Directory) -> Application:
        application = _own_application(directory, account, application_id)
        application.check_editable()
        incoming = _read(data)
        if incoming.current_journal not in (None, application.current_journal):
            named = _own_journal_id(directory, account, incoming.current_journal or "")
            if named != application.current_journal:
                message = "An application cannot move to another journal. Send a new one."
                raise BadInput.at("admin.current_journal", message)
        application = application.edited(incoming, account.id, now_to_the_second())
        directory.put_application(application)
        return application

    return change_directory(backend, update)


def delete_application(backend: Backend, account: Account, application_id: str) -> None:
    account.require("publisher")
    change_directory(backend, lambda directory: _delete(directory, account, application_id))


def delete_applications(backend: Backend, account: Account, data: object) -> None:
    """All are checked before any is deleted."""
    account.require("publisher")
    ids = _check_each(_bulk(data, "application ids"), _checked_id)
    rehearsal = Directory(backend)
    rehearsal.preload_applications(ids)
    _check_each(ids, lambda each: _own_application(rehearsal, account, each).check_editable())

    def delete_all(directory: Directory) -> None:
        directory.preload_applications(ids)
        left = [each for each in dict.fromkeys(ids) if directory.application(each)]
        _each(directory, left, lambda each: _delete(directory, account, each))

    change_directory(backend, delete_all)


def decide_application(
    backend: Backend, account: Account, application_id: str, data: object
) -> Application:
    """Record a reviewer's decision. Acceptance makes or updates the journal in the same write."""
    account.require("admin")
    decision = validate(Decision, data)

    def decide(directory: Directory) -> Application:
        before, now = _own_application(directory, account, application_id), now_to_the_second()
        application = before.decided(decision, account.id, now)
        if application.status == "accepted" and before.status != "accepted":
            # Named after the application, so that two acceptances at once mean the same journal.
            journal_id = application.current_journal or digest("journal", application.id)
            current = directory.journal(journal_id)
            directory.put_journal(application.as_journal(journal_id, current, now))
            application = application.listed_as(journal_id)
        directory.put_application(application)
        return application

    return change_directory(backend, decide)


def _read(data: object) -> IncomingApplication:
    incoming = validate(IncomingApplication, data)
    check_size(incoming.description, "The application's bibjson")
    return incoming


def _submit(
    directory: Directory,
    account: Account,
    incoming: IncomingApplication,
    new_id: str,
    bulk_id: str | None = None,
) -> Application:
    if stored_already := directory.application(new_id):
        return stored_already
    named, now = incoming.current_journal, now_to_the_second()
    journal_id = _own_journal_id(directory, account, named) if named else None
    if journal_id and (earlier := directory.open_update_request(journal_id)):
        application = earlier.edited(incoming, account.id, now, "replaced")
    else:
        application = Application.submitted(
            new_id, account.id, incoming, now, current_journal=journal_id, bulk_upload=bulk_id
        )
    directory.put_application(application)
    return application


def _delete(directory: Directory, account: Account, application_id: str) -> None:
    _own_application(directory, account, application_id).check_editable()
    directory.delete_application(application_id)


def _own_application(directory: Directory, account: Account, application_id: str) -> Application:
    application = directory.application(application_id)
    if application is None or not account.may_see(application.owner):
        raise NotFound(f"You have no application {shown(application_id)}.")
    return application


def _own_journal_id(directory: Directory, account: Account, journal_id: str) -> str:
    journal = directory.journal(journal_id)
    if journal is None or not journal.listed or not account.may_see(journal.owner or ""):
        message = f"You have no listed journal {shown(journal_id)}."
        raise NotFound(message, [Problem("admin.current_journal", message)])
    return journal.id


def _bulk(data: object, what: str) -> list[object]:
    if not isinstance(data, list):
        raise BadInput(f"Expected an array of {what}, but got {kind_of(data)}.")
    if not 1 <= len(data) <= MAX_BULK:
        raise BadInput(f"Send from 1 to {MAX_BULK:,} {what} at a time, not {len(data):,}.")
    return data


def _checked_id(value: object) -> str:
    if not isinstance(value, str):
        raise BadInput(f"Expected an application's id, but got {kind_of(value)}.")
    return value


def _check_each(entries: Sequence[T], check: Callable[[T], U]) -> list[U]:
    """Every entry's result, or one refusal that lists the faults of all."""
    results: list[U] = []
    problems: list[Problem] = []
    refusals: set[type[DomainError]] = set()
    for position, entry in enumerate(entries):
        try:
            results.append(check(entry))
        except DomainError as refusal:
            refusals.add(BadInput if isinstance(refusal, TooLarge) else type(refusal))
            faults = refusal.problems or [Problem("", refusal.message)]
            problems += [problem.under(f"[{position}]") for problem in faults]
    if problems:
        summary = BadInput.listing(problems[:MAX_PROBLEMS])
        raise (refusals.pop() if len(refusals) == 1 else BadInput)(
            summary.message, summary.problems
        )
    return results


def _each(directory: Directory, entries: Sequence[T], step: Callable[[T], U]) -> list[U]:
    results = []
    for entry in entries:
        directory.make_room()
        results.append(step(entry))
    return results
