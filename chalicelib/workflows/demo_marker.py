"""Whether a system holds the demo's invented data, so that the site can say so."""

from chalicelib.domain import clock
from chalicelib.domain.accounts import Account
from chalicelib.storage.accounts import Accounts
from chalicelib.storage.backend import Backend

# An account travels with every backup and restart, and no other account can have this id.
_MARKER_ID = "demo"


def mark_as_demo(backend: Backend) -> None:
    marker = Account(
        id=_MARKER_ID,
        name="Marks this system's data as invented",
        organisation="Demo",
        roles=["contributor"],
        disabled=True,
        created_date=clock.now(),
    )
    Accounts(backend).add(marker)


def is_demo(backend: Backend) -> bool:
    return Accounts(backend).get(_MARKER_ID) is not None
