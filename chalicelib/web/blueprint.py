"""The web site as a Chalice blueprint. No page code loads until a page is asked for."""

from collections.abc import Callable

from chalice.app import Blueprint, Response

from chalicelib.api.blueprint import METHODS
from chalicelib.storage.backend import current_backend
from chalicelib.web.routes import ROUTES, PageRoute

pages = Blueprint(__name__)


def _view(route: PageRoute) -> Callable[..., Response]:
    def view(**_: str) -> Response:
        from chalicelib.web.serving import serve

        return serve(route, pages.current_request, current_backend())

    return view


for _route in ROUTES:
    pages.route(_route.path, methods=METHODS, content_types=["*/*"])(_view(_route))
