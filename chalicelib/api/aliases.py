"""Routes for the aliases by which reports group names."""

from typing import Literal

from chalicelib.api.call import Call
from chalicelib.api.replies import Reply
from chalicelib.api.routing import operation
from chalicelib.domain.jsonio import Json
from chalicelib.domain.paging import Page
from chalicelib.workflows import aliases
from chalicelib.workflows.aliases import AliasQuery, NewAlias


class ListedAlias(NewAlias):
    source: Literal["shipped", "admin"]


class AliasPage(Page):
    results: list[ListedAlias]


@operation(query=AliasQuery, reply=AliasPage)
def list_aliases(call: Call) -> Json:
    """The aliases in force."""
    return aliases.list_aliases(call.backend, call.query(AliasQuery))


@operation(body=NewAlias, reply=ListedAlias, status=201)
def add(call: Call) -> Json:
    """Count one spelling under another name, in every report from now on."""
    return aliases.add_alias(call.backend, call.model(NewAlias))


@operation(status=204, proxy="alias")
def remove(call: Call) -> Reply:
    """Remove an alias that an admin added."""
    aliases.remove_alias(call.backend, call.path("aspect"), call.path())
    return Reply.no_content()
