import json
import os
import subprocess

import pytest
from typer.testing import CliRunner

from chalicelib.ops.cli import cli
from tests.e2e.serving import COMMAND
from tests.support import Api, record


@pytest.fixture
def running(new_sandbox):
    return new_sandbox(pumping=True)


def run(sandbox, *arguments, key=None):
    environment = {"APC_MONITOR_URL": sandbox.url, "APC_MONITOR_KEY": key or sandbox.admin_key}
    return CliRunner().invoke(cli, list(map(str, arguments)), env=environment)


RECORDS = [record(n, doi=f"10.5555/{n}", fields={"dc:title": "Café\u2028"}) for n in (1, 2)]
LINES = [json.dumps(entry, ensure_ascii=False) for entry in RECORDS]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonl", "\r\n\r\n".join(LINES).encode("utf-8-sig")),
        ("no-suffix", "\n".join(LINES).encode("utf-16")),
        ("a.json", json.dumps(RECORDS, indent=2).encode()),
    ],
    ids=["bom and blank lines", "utf-16", "array"],
)
def test_submit_sends_a_file_however_it_was_saved_and_waits(running, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    result = run(running, "submit", tmp_path / name)
    assert (result.exit_code, "2 records published, 0 refused" in result.output) == (0, True)
    assert Api(running).read("/apc/10.5555/2")["dc:title"] == "Café"


def test_submit_names_each_refused_line_sends_the_rest_and_exits_1(running, tmp_path):
    path = tmp_path / "[red]a.jsonl"
    path.write_text("\n".join([LINES[0], '{"dc:title": ', '{"titel": "T"}', LINES[1]]))
    result = run(running, "submit", path)
    assert result.exit_code == 1
    assert "[red]a.jsonl, line 2: refused. This is not valid JSON" in result.output
    assert "line 3: refused. titel: Unknown field. Did you mean 'dc:title'?" in result.output
    assert "2 records published, 2 refused" in result.output


def test_accounts_can_be_created_listed_and_disabled(running):
    created = run(running, "accounts", "create", "Example Press", "--role", "publisher").output
    press = Api(running, created.split()[-1])
    assert press.read("/account")["roles"] == ["publisher"]
    run(running, "accounts", "change", created.split()[0], "--disable")
    assert "Example Press | publisher (disabled)" in run(running, "accounts").output
    assert press.get("/account").status_code == 401


def test_a_refusal_is_one_line_and_no_traceback(running, tmp_path):
    (path := tmp_path / "a.json").write_text(LINES[0])
    environment = os.environ | {"APC_MONITOR_URL": running.url, "APC_MONITOR_KEY": "wrong"}
    result = subprocess.run([*COMMAND, "submit", path], env=environment, capture_output=True)
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    assert b"This key is wrong" in result.stderr
