import logging
import os

import pytest

pytest.register_assert_rewrite("tests.faults.simulation")

from tests.faults.simulation import take_over_time_and_chance  # noqa: E402


@pytest.fixture(autouse=True)
def unreliable_platform(monkeypatch):
    if os.environ.get("APC_MONITOR_TEST_ENDPOINT"):
        pytest.skip("faults are injected in front of moto only")
    take_over_time_and_chance(monkeypatch)
    # So that a short file takes several transactions, and has to be resumed between them.
    monkeypatch.setattr("chalicelib.workflows.upload_payments.CHUNK", 2)
    logging.disable(logging.ERROR)  # Thousands of injected faults would bury a real failure.
    yield
    logging.disable(logging.NOTSET)
