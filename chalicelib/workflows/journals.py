"""Reading a journal, and an admin's changes to it."""

from chalicelib.domain.accounts import Account
from chalicelib.domain.errors import BadInput, NotFound, shown
from chalicelib.domain.identifiers import normalise_issn
from chalicelib.domain.journals.journal import Journal
from chalicelib.domain.journals.models import JournalPatch
from chalicelib.domain.journals.values import now_to_the_second
from chalicelib.domain.validation import validate
from chalicelib.storage.accounts import Accounts
from chalicelib.storage.backend import Backend
from chalicelib.storage.journals import Directory, change_directory


def get_journal(backend: Backend, reference: str, *, withdrawn_too: bool = False) -> Journal:
    """`reference` is an id or 'issn:1234-5678'. Only admins should be shown a withdrawn one."""
    return _find(Directory(backend), reference, withdrawn_too=withdrawn_too)


def patch_journal(backend: Backend, account: Account, reference: str, data: object) -> Journal:
    account.require("admin")
    stated = validate(JournalPatch, data).stated()
    if (owner := stated.get("owner")) and Accounts(backend).get(owner) is None:
        raise BadInput.at("owner", f"There is no account {shown(owner)}.")

    def patch(directory: Directory) -> Journal:
        journal = _find(directory, reference, withdrawn_too=True)
        journal = journal.patched(stated, now_to_the_second())
        directory.put_journal(journal)
        return journal

    return change_directory(backend, patch)


def _find(directory: Directory, reference: str, *, withdrawn_too: bool) -> Journal:
    if reference.lower().startswith("issn:"):
        issn = normalise_issn(reference)
        journal = next(iter(directory.journals_with([issn] if issn else [])), None)
    else:
        journal = directory.journal(reference)
    if journal is None or not (journal.listed or withdrawn_too):
        raise NotFound(f"The directory lists no journal {shown(reference)}.")
    return journal
