"""Routes for the journals in the directory."""

from pydantic import Field

from chalicelib.api.call import Call
from chalicelib.api.routing import operation
from chalicelib.domain.journals.models import JournalPatch, OutgoingJournal
from chalicelib.domain.jsonio import Json
from chalicelib.domain.validation import Model
from chalicelib.workflows import journals


class JournalDetails(Model):
    journal: OutgoingJournal
    doaj_ids: list[str]
    price_date: str | None = Field(description="When the list prices were known to hold")
    price_loaded: str | None = Field(description="When they came into the directory")
    other_values: dict[str, str] = Field(description="Imported values with no place in the model")
    owner: str | None = Field(None, description="Shown to the owner and to admins")


@operation(reply=OutgoingJournal)
def read(call: Call) -> Json:
    """A listed journal, by its id or as issn:1234-5678."""
    return journals.get_journal(call.backend, call.path("id")).outgoing()


@operation(reply=JournalDetails)
def read_details(call: Call) -> Json:
    """A journal with what DOAJ's model has no place for. Admins also see a withdrawn one."""
    viewer = call.account
    is_admin = viewer is not None and viewer.is_admin
    journal = journals.get_journal(call.backend, call.path("id"), withdrawn_too=is_admin)
    owner = {"owner": journal.owner} if viewer and viewer.may_see(journal.owner or "") else {}
    return {
        "journal": journal.outgoing(),
        "doaj_ids": journal.doaj_ids,
        "price_date": journal.price_date,
        "price_loaded": journal.price_loaded,
        "other_values": journal.other_values,
    } | owner


@operation(body=JournalPatch, reply=OutgoingJournal)
def change(call: Call) -> Json:
    """List or withdraw a journal, or set its seal, tick, owner, subjects or continuations."""
    return journals.patch_journal(
        call.backend, call.caller, call.path("id"), call.json()
    ).outgoing()
