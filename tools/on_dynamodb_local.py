"""`python -m tools.on_dynamodb_local ARGUMENT...`: run pytest with DynamoDB Local for moto."""

import os
import subprocess
import sys

from tools.emulators import dynamodb_local

if __name__ == "__main__":
    with dynamodb_local() as url:
        environment = os.environ | {"APC_MONITOR_TEST_ENDPOINT": url}
        pytest = [sys.executable, "-m", "pytest", *sys.argv[1:]]
        sys.exit(subprocess.run(pytest, env=environment, check=False).returncode)
