"""An article: who paid for it, and what is known about it."""

from chalicelib.api.replies import Reply
from chalicelib.domain.articles import Article
from chalicelib.domain.findings import KINDS
from chalicelib.domain.identifiers import ISSN_TYPES
from chalicelib.domain.jsonio import Json
from chalicelib.web.views.requests import account_names
from chalicelib.web.visit import Visit
from chalicelib.workflows import findings, reading

_LATEST_REQUESTS = 10


def article(visit: Visit) -> Reply:
    found = reading.find_article(visit.backend, visit.path())
    viewer = visit.account
    own_refs = [owned.ref for owned in found.apc_owners if viewer and owned.owner == viewer.id]
    return visit.page(
        "article.html",
        status=200,
        json=visit.api(f"/records/{found.id}"),
        article=found,
        record=found.record_for(viewer),
        journal=findings.journal_of_article(visit.backend, found.id),
        issn_types=ISSN_TYPES,
        own_refs=own_refs,
        **(_own_part(visit, found) if viewer and viewer.has_role("contributor") else {}),
    )


def _own_part(visit: Visit, found: Article) -> Json:
    about = {"public_id": found.id}
    latest = reading.RequestFilter.model_validate(about | {"pageSize": _LATEST_REQUESTS})
    total, entries = reading.list_requests(visit.backend, visit.caller, latest)
    wanted = findings.FindingsQuery.model_validate(about | {"pageSize": 20})
    return {
        "history_total": total,
        "entries": entries,
        "names": account_names(visit),
        "findings": findings.list_findings(visit.backend, wanted, visit.caller).results,
        "kinds": KINDS,
    }
