"""Pages and files that hold no data."""

from chalicelib.api.replies import Reply
from chalicelib.domain.errors import NotFound
from chalicelib.web.rendering import STATIC_TYPES, static_text, static_version
from chalicelib.web.visit import Visit


def about(visit: Visit) -> Reply:
    return visit.page("about.html")


def static_file(visit: Visit) -> Reply:
    name = visit.path("name")
    if name not in STATIC_TYPES:
        raise NotFound("There is no such file.")
    is_current = visit.parameter("v") == static_version(name)
    caching = "public, max-age=31536000, immutable" if is_current else "no-cache"
    return Reply(static_text(name), 200, {"Cache-Control": caching}, STATIC_TYPES[name])


def no_such_page(visit: Visit) -> Reply:
    raise NotFound("There is no page at this address.")
