"""`python -m tools.deploy STAGE`: provision, deploy, then set what Chalice cannot."""

import subprocess
import sys
from pathlib import Path

from tools.toolchain import ROOT, deploying_bin


def main(stage: str) -> int:
    provision = [str(Path(sys.executable).with_name("apc-monitor")), "provision", "--stage", stage]
    deploy = [str(deploying_bin() / "chalice"), "deploy", "--stage", stage]
    for command in (provision, deploy, provision):
        if status := subprocess.run(command, cwd=ROOT, check=False).returncode:
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "dev"))
