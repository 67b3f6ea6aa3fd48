"""Stops `chalice deploy` with a plain message where it would fail late or obscurely."""

import os
import sys

from chalicelib.settings import stream_arn
from chalicelib.storage.tables import TABLES

# Chalice picks the runtime from the deploying Python, and DuckDB's wheel needs this one's glibc.
OLDEST_RUNTIME = (3, 12)


def check() -> None:
    if not os.environ.get("AWS_CHALICE_CLI_MODE"):
        return
    if not all(stream_arn(table.name) for table in TABLES if table.has_stream):
        stage = os.environ.get("APC_MONITOR_STACK", "STAGE").removeprefix("apc-monitor-")
        sys.exit(
            "This stage has no tables yet, so nothing was deployed. "
            f"Run `apc-monitor provision --stage {stage}` first.\n"
            "To try APC Monitor without AWS, run `apc-monitor serve --demo`."
        )
    if sys.version_info < OLDEST_RUNTIME:
        sys.exit(
            "Deploy from Python 3.12 or later: Chalice picks Lambda's runtime from this Python, "
            "and DuckDB does not run on an older one. `make deploy` finds a suitable Python."
        )
