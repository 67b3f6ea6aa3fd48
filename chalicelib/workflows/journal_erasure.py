"""Erasing an account's personal data from applications. Only reviewers' notes can hold any."""

from functools import partial

from chalicelib.domain.journals.application import Application
from chalicelib.storage import journals as store
from chalicelib.storage.backend import Backend


def erase_journal_data(backend: Backend, account_id: str) -> int:
    """Gives the number of applications that were changed. Safe to repeat."""
    changed = 0
    for stored in list(store.scan(backend, store.APPLICATION)):
        application = Application(**stored.body) if stored.body else None
        if application and application.without_notes_about(account_id) != application:
            store.change_directory(backend, partial(_erase, stored.id, account_id))
            changed += 1
        if application is None or account_id in _people(application):
            store.delete_earlier_bodies(backend, stored.id)
    return changed


def _people(application: Application) -> set[str]:
    return {application.owner, *(entry["by"] for entry in application.history)}


def _erase(application_id: str, account_id: str, directory: store.Directory) -> None:
    if application := directory.application(application_id):
        directory.put_application(application.without_notes_about(account_id))
