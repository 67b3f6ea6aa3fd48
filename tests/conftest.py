import logging
import os
import sys
import uuid
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.update(
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="eu-west-2",
    AWS_EC2_METADATA_DISABLED="true",
)
os.environ.pop("AWS_PROFILE", None)
os.environ.pop("AWS_ENDPOINT_URL", None)

from chalicelib import logs
from chalicelib.ops.sandbox.resources import drop, local_backend
from chalicelib.ops.sandbox.system import Sandbox
from tests.support import Api

logs.configure(sys.stderr, logging.WARNING)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REAL_DATA = Path(os.environ.get("APC_MONITOR_REAL_DATA", Path(__file__).parents[2] / "shared/data"))


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def real_data():
    if not (REAL_DATA / "expected.json").exists():
        pytest.skip("the real data is absent; APC_MONITOR_REAL_DATA names its folder")
    return REAL_DATA


@pytest.fixture
def new_backend():
    """Makes empty systems: on moto, or on the emulator at APC_MONITOR_TEST_ENDPOINT."""
    with ExitStack() as made:

        def make(**overrides):
            endpoint = os.environ.get("APC_MONITOR_TEST_ENDPOINT")
            backend = local_backend(f"test-{uuid.uuid4().hex[:12]}", endpoint, **overrides)
            made.callback(drop, backend)
            return backend

        yield make


@pytest.fixture
def backend(new_backend):
    return new_backend()


@pytest.fixture
def new_sandbox(new_backend):
    """Makes running sandboxes. Streams move only in `settle()`, unless `pumping=True`."""
    with ExitStack() as running:

        def make(backend=None, **options):
            options.setdefault("pumping", False)
            return running.enter_context(Sandbox(backend or new_backend(), **options))

        yield make


@pytest.fixture
def sandbox(new_sandbox, backend):
    return new_sandbox(backend)


@pytest.fixture
def anonymous(sandbox):
    return Api(sandbox)


@pytest.fixture
def admin(sandbox):
    return Api(sandbox, sandbox.admin_key)
