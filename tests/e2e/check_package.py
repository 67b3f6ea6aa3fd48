"""`make package-check`: installed outside the checkout, `apc-monitor serve --demo` works."""

import re
import subprocess
import sys

import pytest
import requests

from tests.deploy.project import ROOT
from tests.e2e.serving import ADMIN_KEY, served
from tests.support import Api, eventually, record


def a_wheel(folder):
    """Built from the source archive, so that a file which is missing from that shows too."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def a_git_url(_):
    """This installs the last commit, not the working files."""
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [a_wheel, a_git_url])
def test_the_installed_command_serves_the_demo(source, tmp_path):
    venv = tmp_path / "venv"
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    install = [venv / "bin/pip", "install", "--quiet", "--no-compile", source(tmp_path / "dist")]
    subprocess.run(install, check=True)

    with served("--demo", command=[venv / "bin/apc-monitor"], cwd=tmp_path) as sandbox:
        admin = Api(sandbox, ADMIN_KEY)
        payments = admin.read("/stats")["payments"]
        assert payments > 0
        page = requests.get(sandbox.url)
        stylesheet = re.search(r'href="(/[^"]+\.css[^"]*)"', page.text)[1]
        assert requests.get(sandbox.url + stylesheet).ok
        assert admin.get("/export?format=xlsx").content[:2] == b"PK"
        converted = {"jm:apc": [{"amount": 100, "currency": "SEK", "date_paid": "2020"}]}
        assert admin.post("/apc", record(doi="10.5555/installed") | converted).status_code == 201

        def is_counted():
            assert admin.read("/stats")["payments"] == payments + 1

        eventually(is_counted)
