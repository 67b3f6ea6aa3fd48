"""What every benchmark needs. Import it first: it keeps boto3 away from real AWS."""

import os
import sys
from pathlib import Path

os.environ.update(
    AWS_ACCESS_KEY_ID="benchmark",
    AWS_SECRET_ACCESS_KEY="benchmark",
    AWS_DEFAULT_REGION="eu-west-2",
    AWS_EC2_METADATA_DISABLED="true",
)
os.environ.pop("AWS_PROFILE", None)

ROOT = Path(__file__).parents[1]


def real_data() -> Path:
    """The folder of real files. Ends the benchmark with a message if it is absent."""
    folder = Path(os.environ.get("APC_MONITOR_REAL_DATA", ROOT.parent / "shared/data"))
    if not (folder / "expected.json").exists():
        print("Skipped: the real data is absent. APC_MONITOR_REAL_DATA names its folder.")
        sys.exit(0)
    return folder


def report(name: str, value: float, *, at_least: float = 0, at_most: float = 0) -> None:
    """Print a figure beside its target."""
    met = value >= at_least if at_least else value <= at_most
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    print(f"{name}: {value:,.2f} (target: {target}; {'met' if met else 'MISSED'})", flush=True)
