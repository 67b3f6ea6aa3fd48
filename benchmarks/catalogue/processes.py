"""Work done in a process of its own, as a cold function would do it."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass

from benchmarks.support import ROOT
from chalicelib.domain.jsonio import Json
from chalicelib.storage.backend import Backend

_PEAK = """
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
_INVOKE = """
import json, sys, types, app
context = types.SimpleNamespace(aws_request_id="benchmark", function_name="app")
reply = app.app(json.loads(sys.argv[1]), context)
assert reply["statusCode"] < 400, reply
"""
_WITH_BACKEND = """
from chalicelib.storage.backend import current_backend
backend = current_backend()
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def cold_call(backend: Backend, endpoint: str, event: Json) -> Cost:
    return _run(backend, endpoint, _INVOKE, json.dumps(event))


def cold_task(backend: Backend, endpoint: str, code: str) -> Cost:
    return _run(backend, endpoint, _WITH_BACKEND + code)


def _run(backend: Backend, endpoint: str, code: str, *arguments: str) -> Cost:
    environment = os.environ | {
        "AWS_ENDPOINT_URL": endpoint,
        "APC_MONITOR_STACK": backend.settings.stack,
        "APC_MONITOR_BUCKET": backend.settings.bucket,
    }
    # Lambda ends a process without any tidying up, so none is timed here.
    script = code + _PEAK + "import os, sys; sys.stdout.flush(); os._exit(0)"
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments],
        env=environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return Cost(time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024)
