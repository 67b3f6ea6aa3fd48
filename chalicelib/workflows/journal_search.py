"""Searching journals and applications."""

from typing import Literal

from pydantic import Field

from chalicelib.catalogue.dataset import Dataset
from chalicelib.catalogue.journal_datasets import APPLICATIONS, JOURNALS, record_of
from chalicelib.catalogue.reader import open_catalogue
from chalicelib.catalogue.search import find
from chalicelib.catalogue.sql import Sql
from chalicelib.domain.accounts import Account
from chalicelib.domain.errors import BadInput, Problem, Unauthorised, shown
from chalicelib.domain.jsonio import Json
from chalicelib.domain.paging import Paging
from chalicelib.storage.backend import Backend


class DirectorySearch(Paging):
    q: str | None = Field(None, description="The query, where it is not in the path")
    sort: str | None = Field(None, description="A field, then :asc or :desc. Default: relevance")


class JournalSearch(DirectorySearch):
    show: Literal["listed", "mine", "withdrawn"] = Field(
        "listed", description="`mine`: the listed journals that you own. `withdrawn`: for admins"
    )


def search_journals(backend: Backend, viewer: Account | None, search: JournalSearch) -> Json:
    """A page of OutgoingJournals."""
    within = Sql("SELECT doc FROM journals.listed")
    if search.show != "listed":
        if viewer is None:
            raise Unauthorised(f"show={search.show} needs a key.")
        within = Sql(f"{within.text} WHERE owner = $owner", {"owner": viewer.id})
        if search.show == "withdrawn":
            viewer.require("admin")
            within = Sql("SELECT doc FROM journals.withdrawn")
    return _page(backend, JOURNALS, search, within)


def search_applications(backend: Backend, account: Account, search: DirectorySearch) -> Json:
    """A page of the caller's applications (an admin: everyone's), without their histories."""
    account.require("publisher")
    own = Sql("SELECT doc FROM applications.owners WHERE owner = $owner", {"owner": account.id})
    return _page(backend, APPLICATIONS, search, None if account.is_admin else own)


def _page(backend: Backend, dataset: Dataset, search: DirectorySearch, within: Sql | None) -> Json:
    field, _, direction = (search.sort or "").partition(":")
    if direction.lower() not in ("", "asc", "desc") or (direction and not field):
        raise BadInput.at("sort", f"{shown(search.sort)} is not a field with :asc or :desc.")
    try:
        with open_catalogue(backend) as catalogue:
            found = find(
                catalogue,
                dataset,
                search.q,
                within=within,
                sort_by=field or None,
                descending=direction.lower() == "desc",
                offset=search.offset,
                limit=search.page_size,
            )
    except BadInput as refusal:
        if [problem.field for problem in refusal.problems] != ["sortBy"]:
            raise
        raise BadInput.listing([Problem("sort", refusal.problems[0].message)]) from None
    return search.reply(found.total, [record_of(document) for document in found.documents])
