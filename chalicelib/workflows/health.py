"""How much accepted work is not yet finished."""

from chalicelib.storage.backend import Backend
from chalicelib.storage.register import Register


def count_pending(backend: Backend) -> int:
    return Register(backend).count_pending()
