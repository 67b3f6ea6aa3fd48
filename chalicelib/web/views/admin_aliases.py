"""An admin's page for aliases."""

from chalicelib.api.replies import Reply
from chalicelib.domain.names import NAMED_ASPECTS
from chalicelib.domain.validation import validate
from chalicelib.web.aspects import ASPECTS
from chalicelib.web.forms import Field, Form
from chalicelib.web.visit import Visit
from chalicelib.workflows import aliases as workflow
from chalicelib.workflows.aliases import AliasQuery, NewAlias

_LIST = "/admin/aliases"
_KINDS = [(aspect, ASPECTS[aspect].title) for aspect in NAMED_ASPECTS]
_FIELDS = [
    Field("aspect", "Kind of name", "select", choices=_KINDS, short=True),
    Field("alias", "Spelling in records", required=True, short=True),
    Field("name", "Count it under", required=True, short=True),
]


def aliases(visit: Visit) -> Reply:
    form = Form(_FIELDS, visit.posted.values if visit.is_post else {"aspect": "publisher"})
    if visit.is_post:
        with form.catching():
            form.check()
            workflow.add_alias(visit.backend, validate(NewAlias, form.stated()))
            return visit.redirect(_LIST)
    query = visit.read(AliasQuery)
    return visit.page(
        "admin_aliases.html",
        json=visit.twin("/aliases", query),
        form=form,
        query=query,
        found=workflow.list_aliases(visit.backend, query),
    )


def remove(visit: Visit) -> Reply:
    workflow.remove_alias(visit.backend, visit.posted.value("aspect"), visit.posted.value("alias"))
    return visit.redirect(_LIST)
