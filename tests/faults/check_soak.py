"""`make soak`: the long run of the fault test. SOAK_SEED and SOAK_OPERATIONS change it."""

import os

import pytest

from tests.faults.simulation import Simulation

SEED = int(os.environ.get("SOAK_SEED", 1))
OPERATIONS = int(os.environ.get("SOAK_OPERATIONS", 10_000))


def test_every_acknowledged_request_takes_effect_once_over_a_long_run(backend, capsys):
    simulation = Simulation(backend, SEED)
    with capsys.disabled():
        for tenth in range(1, 11):
            simulation.run(OPERATIONS * tenth // 10, check_every=500)
            print(
                f"seed {SEED}: all is well after {simulation.operations:,} operations", flush=True
            )
        print(f"{len(simulation.runtime.finishes):,} requests, each finished once")
        print(", ".join(f"{n:,} {fault}" for fault, n in simulation.runtime.aws.injected.items()))


# The conditions on links and on the register matter only in races that are too rare here, and that
# tests/workflows/test_publishing.py forces.
@pytest.mark.parametrize("table", ["core", "uploads", "catalogue"])
def test_the_checks_fail_when_a_tables_writes_lose_their_conditions(
    backend, table, capsys, monkeypatch
):
    simulation = Simulation(backend, SEED)
    with pytest.raises(AssertionError) as failure:
        simulation.run_without_conditions(table, monkeypatch)
    with capsys.disabled():
        cause = str(failure.value).splitlines()[0][:70]
        print(f"\n{table}: caught after {simulation.operations:,} operations ({cause})", flush=True)
