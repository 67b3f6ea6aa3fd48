import os
import uuid

import pytest

from chalicelib.ops.sandbox.resources import drop, local_backend


@pytest.fixture(scope="module")
def module_backend():
    """One system for a module whose tests only read."""
    endpoint = os.environ.get("APC_MONITOR_TEST_ENDPOINT")
    backend = local_backend(f"test-{uuid.uuid4().hex[:12]}", endpoint)
    yield backend
    drop(backend)
