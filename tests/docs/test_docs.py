"""The docs are true: their `sh` examples run against the demo, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.web.demo_site import demo_site

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```sh\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Variables outlive their example, as they would in a reader's shell.
SHELL = """
set -eao pipefail
curl() {{ command curl --no-progress-meter "${{@/--fail-with-body/--fail}}" --fail; }}
{example}
env -0 > .environment
"""


def test_every_example_runs(tmp_path):
    if not (shutil.which("curl") and shutil.which("jq")):
        pytest.skip("the examples need curl and jq")
    examples = {page: EXAMPLE.findall(page.read_text()) for page in PAGES}
    assert examples[ROOT / "README.md"]
    with demo_site(stage="", pumping=True) as site:
        settings = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "APC_MONITOR_URL": site.sandbox.url,
            "APC_MONITOR_KEY": site.keys["contributor"],
            "APC_MONITOR_PUBLISHER_KEY": site.keys["publisher"],
            "APC_MONITOR_ADMIN_KEY": site.keys["admin"],
        }
        for page, blocks in examples.items():
            folder, environment = tmp_path / page.stem, os.environ | settings
            folder.mkdir()
            for example in blocks:
                command = ["bash", "-c", SHELL.format(example=example)]
                ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
                assert ran.returncode == 0, f"{page.name}:\n{example}\n{ran.stdout}\n{ran.stderr}"
                left = (folder / ".environment").read_text().split("\0")
                environment = dict(entry.split("=", 1) for entry in left if entry)
                site.sandbox.settle()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
