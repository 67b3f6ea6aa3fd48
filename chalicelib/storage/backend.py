"""One system's connection to AWS. Every store and workflow starts from a `Backend`."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Protocol, TypeVar

import boto3
from botocore.config import Config

from chalicelib.settings import Settings

T = TypeVar("T")

# A hung call has to be given up and tried again well within a route's 29 seconds.
_CONFIG = Config(
    retries={"mode": "standard", "max_attempts": 5},
    connect_timeout=3,
    read_timeout=10,
    max_pool_connections=32,
)
# Without this, signed links name S3's global host, whose redirect a browser will not follow.
_REGIONAL_LINKS = Config(s3={"addressing_style": "virtual"})
_SERVICE_CONFIG = {
    "s3": Config(signature_version="s3v4"),
    # The stores build every call themselves, and checking 100 items a second time is slow.
    "dynamodb": Config(parameter_validation=False),
}


class LinkSigner(Protocol):
    """Stands in for S3's signed links where the bucket has no address of its own."""

    def __call__(self, method: str, parameters: dict[str, Any], seconds: int) -> str: ...


class Backend:
    def __init__(
        self, settings: Settings, *, endpoint_url: str | None = None, session: Any = None
    ) -> None:
        self.settings = settings
        self.endpoint_url = endpoint_url
        self.endpoint_overrides: dict[str, str | None] = {}
        self.session: Any = session or boto3.Session()
        self.link_signer: LinkSigner | None = None
        self._shared: dict[object, Any] = {}
        self._locks: dict[object, threading.RLock] = {}
        self._clients: dict[str, Any] = {}
        self._client_lock = threading.Lock()

    def client(self, service: str) -> Any:
        with self._client_lock:
            if service not in self._clients:
                config = _CONFIG.merge(_SERVICE_CONFIG.get(service, Config()))
                endpoint = self.endpoint_overrides.get(service, self.endpoint_url)
                if service == "s3" and not endpoint and not os.environ.get("AWS_ENDPOINT_URL"):
                    config = config.merge(_REGIONAL_LINKS)
                self._clients[service] = self.session.client(
                    service, endpoint_url=endpoint, config=config
                )
            return self._clients[service]

    @property
    def dynamodb(self) -> Any:
        return self.client("dynamodb")

    @property
    def s3(self) -> Any:
        return self.client("s3")

    def shared(self, factory: Callable[["Backend"], T]) -> T:
        """The one `factory(backend)` of this process: a cache that outlives a call."""
        with self._locks.setdefault(factory, threading.RLock()):
            if factory not in self._shared:
                self._shared[factory] = factory(self)
            made: T = self._shared[factory]
            return made


_current: ContextVar[Backend | None] = ContextVar("backend", default=None)


@cache
def _deployed_backend() -> Backend:
    return Backend(Settings.from_environment())


def current_backend() -> Backend:
    """The backend that handlers work on: the function's own, unless a sandbox runs them."""
    return _current.get() or _deployed_backend()


@contextmanager
def using(backend: Backend) -> Iterator[None]:
    token = _current.set(backend)
    try:
        yield
    finally:
        _current.reset(token)
