"""The operator's commands, on a sandbox's folder."""

import shutil
from pathlib import Path

from chalicelib.domain.errors import BadInput
from chalicelib.domain.jsonio import loads
from chalicelib.ops.backup.data_folder import ARCHIVE
from tests.ops.systems import command

KEPT = Path(__file__).with_name("archives") / "format-1.1.zip"


def test_an_archive_is_restored_verified_rebuilt_erased_from_and_saved_again(tmp_path):
    data = ("--data", tmp_path / "data")
    owner = loads(KEPT.with_suffix(".json").read_text())["answers"]["/account"]["id"]
    assert "is whole" in command("restore", KEPT, "--check", *data).output
    assert not (tmp_path / "data").exists()
    assert "Restored 4 accounts" in command("restore", KEPT, *data).output
    assert "0 differences" in command("verify", *data).output
    assert "Mended 0 items" in command("rebuild", *data).output

    before = (tmp_path / "data" / ARCHIVE).read_bytes()
    assert command("erase", owner, *data, input="n\n").exit_code == 1
    assert (tmp_path / "data" / ARCHIVE).read_bytes() == before
    assert "from 1 request, 1 article" in command("erase", owner, "--yes", *data).output
    assert "Wrote" in command("backup", tmp_path / "copy.zip", *data).output
    assert "exists already" in str(command("backup", tmp_path / "copy.zip", *data).exception)


def test_a_folder_whose_archive_is_damaged_is_left_as_it_is(tmp_path):
    shutil.copy(KEPT, path := tmp_path / ARCHIVE)
    path.write_bytes(damaged := path.read_bytes()[:-30])
    assert isinstance(command("rebuild", "--data", tmp_path).exception, BadInput)
    assert path.read_bytes() == damaged
