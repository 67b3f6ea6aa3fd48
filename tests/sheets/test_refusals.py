"""Files that cannot be read get a message that names the cause, within 1 GB of memory."""

import gzip
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

from chalicelib.domain.errors import BadInput, TooLarge
from chalicelib.sheets import limits
from tests.sheets.support import Checked, as_csv, as_ods, as_xlsx, as_zip

PASSWORD_PROTECTED = (Path(__file__).parent / "files/invented-password.xlsx").read_bytes()
ROWS = [["DOI", "Cost"], ["10.5555/a", "1"]]
UNDER_A_MEMORY_CAP = """
import json, pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
from chalicelib.domain.errors import DomainError
from chalicelib.sheets.returns import read_return
messages = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        read_return(path.read_bytes())
    except DomainError as refusal:
        messages[path.name] = refusal.message
print(json.dumps(messages))
"""


def with_a_cell_in_the_far_corner():
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ROWS[0])
        sheet.write("XFD1048576", "stray")
    return saved.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b",,,\n,,,\n", "empty"),
        (as_xlsx([]), "empty"),
        (as_ods(ROWS, manifest="<manifest:encryption-data/>"), "password"),
        (as_xlsx(ROWS)[:-200], "damaged"),
        (gzip.compress(as_csv(ROWS))[:-9], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "damaged"),
        (b"\x89PNG\r\n\x1a\n", "a picture"),
        (bytes(range(256)), "a binary file"),
        (b'[{"dc:title": "A"}]', "JSON"),
        (b"<!DOCTYPE html><table>", "a web page"),
        (as_zip({"word/document.xml": "<w/>"}), "a Word document"),
        (as_zip({"a.csv": "a", "b.csv": "b"}), "2 files, 'a.csv', 'b.csv'"),
        (as_csv(ROWS[1:]), "No header row .* Row 1 has: '10.5555/a', '1'"),
        (as_csv(ROWS[:1]), "no rows below it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_return_is_refused_by_name(data, cause):
    with pytest.raises(BadInput, match=cause):
        Checked(data)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_refusals_name_their_cause_within_one_gigabyte(tmp_path):
    megabyte = gzip.compress(b"10.5555/a,1\n" * (limits.MEGABYTE // 12 + 1))
    cases = {
        "a PDF": b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n",
        "empty": b"",
        "password": PASSWORD_PROTECTED,
        "limit of 100 MB": b"",
        "limit of 500 MB": megabyte * 501,
        "limit of 500,000 rows": b"DOI,Cost\n" + b"a,\n" * 500_001,
        "limit of 6,000,000 cells": with_a_cell_in_the_far_corner(),
        "reaches row 999,999,999": as_ods(ROWS, repeated=999_999_999),
        "limit of 100 MB of text": as_xlsx([ROWS[0], *[["a" * 32_000] * 100] * 33]),
        "MB of text": as_ods([["a" * 32_000]], repeated=4000),
        "A line is longer": b"DOI,Cost\n" + b"a" * 3_000_000,
    }
    for cause, data in cases.items():
        (tmp_path / cause).write_bytes(data)
    with (tmp_path / "limit of 100 MB").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    command = [sys.executable, "-c", UNDER_A_MEMORY_CAP, str(tmp_path)]
    messages = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert [cause for cause in cases if cause not in messages.get(cause, "")] == []


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_the_row_limit_counts_the_rows_below_the_header(monkeypatch, save):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert Checked(save([["A title"], *ROWS, [], *ROWS[1:] * 2])).counts() == (3, 0, 0)
    with pytest.raises(TooLarge, match="limit of 3 rows"):
        Checked(save([*ROWS, *ROWS[1:] * 3]))


def test_an_article_past_the_record_limit_is_rejected_and_the_rest_count():
    long_note = ["10.5555/long", "5", "word " * 250_000]
    checked = Checked([["DOI", "Cost", "Notes"], long_note, ROWS[1], long_note])
    assert (checked.counts(), checked.report["stated_totals"]) == ((1, 0, 2), {"GBP": 1})
    assert checked.rows_with("record_too_large") == [2, 4]
