"""Searching the articles."""

from chalicelib.api.replies import Reply
from chalicelib.domain.jsonio import Json
from chalicelib.web.aspects import as_filter
from chalicelib.web.filtering import chips, filters_of
from chalicelib.web.forms import Field, Form
from chalicelib.web.visit import Visit
from chalicelib.workflows import searching
from chalicelib.workflows.searching import SearchQuery

_FACETS = "institution,publisher,funder,licence,oa_type,year"
_ORDERS = {
    "Relevance": (None, None),
    "Highest cost": ("apc_total_gbp", "desc"),
    "Latest paid": ("date_paid", "desc"),
    "Title": ("title", "asc"),
}
_WORDS = Field("q", "Words, a DOI or an ISSN")


def search(visit: Visit) -> Reply:
    form = Form([_WORDS], visit.parameters)
    context: Json = {"form": form, "filters": filters_of(visit), "chips": chips(visit, without="q")}
    with form.catching():
        query = visit.read(SearchQuery, facets=_FACETS, facetSize=6, pageSize=15)
        found = searching.search(visit.backend, query, visit.account)
        for aspect, values in found["facets"].items():
            for facet in values:
                facet["href"] = visit.here(as_filter(aspect, facet["value"]))
        context |= {
            "json": visit.twin("/search/public", query),
            "query": query,
            "found": found,
            "orders": [
                (field, name, visit.here(sortBy=field, sortDir=direction))
                for name, (field, direction) in _ORDERS.items()
            ],
        }
    return visit.page("search.html", **context)
