"""Whether a system holds the demo's invented data, so that the site can say so."""

from chalicelib.storage.accounts import Accounts
from chalicelib.storage.backend import Backend

# The demo's first account has this id, which no other can get. It travels with every backup.
DEMO_ACCOUNT_ID = "demo"


def is_demo(backend: Backend) -> bool:
    return Accounts(backend).get(DEMO_ACCOUNT_ID) is not None
