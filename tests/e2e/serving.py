"""`apc-monitor serve` in a process of its own."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

COMMAND = [sys.executable, "-c", "from chalicelib.ops.cli import main; main()"]
ADMIN_KEY = "chosen-by-the-operator"


@dataclass
class Served:
    url: str
    process: subprocess.Popen


@contextmanager
def served(*arguments, command=COMMAND, stop=signal.SIGTERM, admin_key=ADMIN_KEY, **options):
    with subprocess.Popen(
        [*command, "serve", "--port", "0", *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | ({"APC_MONITOR_ADMIN_KEY": admin_key} if admin_key else {}),
        **options,
    ) as process:
        try:
            addresses = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in process.stdout)
            address = next(filter(None, addresses), None)
            assert address, "the sandbox ended without starting"
            yield Served(address[0], process)
        finally:
            process.send_signal(stop)
            assert process.wait(120) == (-stop if stop == signal.SIGKILL else 0)
