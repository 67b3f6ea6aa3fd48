"""The sandbox: the deployed functions behind a real HTTP server, fed by real streams."""

import threading
from typing import Self

from chalicelib.ops.sandbox.functions import Functions
from chalicelib.ops.sandbox.pump import Pump
from chalicelib.ops.sandbox.server import Server
from chalicelib.storage.backend import Backend
from chalicelib.workflows.accounts import create_operator, reset_operator


class Sandbox:
    """Use it in a `with`. Without `pumping`, streams move only in `settle`."""

    def __init__(
        self,
        backend: Backend,
        *,
        port: int = 0,
        stage: str = "",
        admin_key: str | None = None,
        pumping: bool = True,
    ) -> None:
        self.backend = backend
        self.functions = Functions(backend)
        self.server = Server(self.functions, port, stage)
        self.pump = Pump(self.functions)
        self.url = self.server.address + (f"/{stage}" if stage else "")
        # None if the operator exists already: its key is kept, and cannot be shown again.
        self.admin_key = (
            reset_operator(backend, admin_key) if admin_key else create_operator(backend)
        )
        self._pumping = pumping
        backend.link_signer = self.server.links

    def settle(self) -> None:
        """Return once every stream has been handled."""
        self.pump.settle()

    def __enter__(self) -> Self:
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        if self._pumping:
            self.pump.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.server.shutdown()
        self.server.server_close()
        self.pump.stop()
