import csv
import io
import re
from decimal import Decimal
from pathlib import Path

import duckdb
import openpyxl
import pytest

from chalicelib.catalogue.parquet import ATHENA_KEY
from chalicelib.domain.errors import TooLarge
from chalicelib.domain.jsonio import loads
from chalicelib.sheets.layouts import JISC_COST
from chalicelib.storage.bucket import Bucket
from chalicelib.workflows import exporting
from chalicelib.workflows.cataloguing import take_snapshot
from chalicelib.workflows.exporting import ExportQuery, export
from tests.catalogue.support import add, article, journal, list_journals, paid
from tests.support import record

TITLES = [
    "=1+1",
    "+44 otters",
    '-omics, "quoted"\nand broken',
    "@home",
    "<r>x</r>",
    "Müller\u2028水",
]


@pytest.fixture(scope="module")
def shelf(module_backend):
    shared = article(
        paid(1000, "Avon", vat_gbp=200, amount=1150, vat=230, currency="EUR"),
        paid(-150.25, "Breda"),
        paid(None, "Breda"),
        doi="10.5555/shared",
        publisher="OUP",
        issn="2049-3630",
        licence="ccby",
    )
    add(module_backend, shared, *(article(paid(10, "Cole"), title=title) for title in TITLES))
    list_journals(module_backend, journal("Moss Letters", "2049-3630"))
    return module_backend


def content(backend, **query):
    return export(backend, ExportQuery(**query)).content


def csv_rows(backend, **query):
    text = content(backend, **query).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def parquet(data, tmp_path):
    (tmp_path / "file").write_bytes(data)
    return duckdb.connect().read_parquet(str(tmp_path / "file"))


def test_csv_keeps_formulas_as_text_and_refunds_as_numbers(shelf):
    rows = csv_rows(shelf)
    assert [row[JISC_COST] for row in rows[:3]] == ["1200.00", "-150.25", ""]
    assert [row["Article title"] for row in rows[3:]] == [
        *(f"'{title}" for title in TITLES[:4]),
        *TITLES[4:],
    ]
    assert content(shelf).startswith(b"\xef\xbb\xbf")


def test_xlsx_keeps_formulas_as_text_and_refunds_as_numbers(shelf):
    header, *rows = openpyxl.load_workbook(io.BytesIO(content(shelf, format="xlsx"))).active.rows
    names = [cell.value for cell in header]
    costs, titles = ([row[names.index(n)] for row in rows] for n in (JISC_COST, "Article title"))
    assert [cell.value for cell in costs[:3]] == [1200, -150.25, None]
    assert [(cell.value, cell.data_type) for cell in titles[3:]] == [(t, "s") for t in TITLES]


def test_a_filter_gives_the_matching_payments_and_jsonl_their_whole_records(shelf):
    assert [row["Institution"] for row in csv_rows(shelf, institution="breda")] == ["Breda"] * 2
    [line] = content(shelf, format="jsonl", institution="breda").splitlines()
    assert len(loads(line)["record"]["jm:apc"]) == 3
    lines = content(shelf, format="jsonl").decode().splitlines()
    assert [loads(line)["record"].get("dc:title") for line in lines] == [None, *TITLES]


def test_the_openapc_layout_is_in_euros_with_the_inferred_journal_type(shelf):
    rows = csv_rows(shelf, layout="openapc", q="10.5555/shared")
    # On 2021-06-15 the ECB gave £0.8615 for a euro.
    assert [row["euro"] for row in rows] == ["1380.00", "-174.41", "NA"]
    assert {(row["period"], row["is_hybrid"]) for row in rows} == {("2021", "FALSE")}


def test_parquet_is_typed_and_uses_the_names_of_the_reports(shelf, tmp_path):
    table = parquet(content(shelf, format="parquet", publisher="OUP"), tmp_path)
    assert table.select("publisher, licences, oa_type, year_paid, cost_gbp").fetchall() == [
        ("Oxford University Press", ["CC BY"], "oa", 2021, cost)
        for cost in (Decimal("1200.00"), Decimal("-150.25"), None)
    ]
    in_layout = parquet(content(shelf, format="parquet", layout="jisc"), tmp_path)
    assert in_layout.sum(f'"{JISC_COST}"').fetchall() == [(Decimal("1109.75"),)]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_an_export_of_nothing_is_still_a_file(shelf, kind):
    assert content(shelf, format=kind, publisher="nobody")


def test_too_many_rows_are_refused_with_the_limit(shelf, monkeypatch):
    monkeypatch.setitem(exporting.MAX_ROWS, "xlsx", 8)
    with pytest.raises(TooLarge, match=r"9 payments, and the limit .* is 8"):
        content(shelf, format="xlsx")
    monkeypatch.setitem(exporting.MAX_ROWS, "jsonl", 6)
    with pytest.raises(TooLarge, match="7 records"):
        content(shelf, format="jsonl")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "jsonl", "parquet"])
def test_an_export_that_runs_out_of_time_says_what_to_do(shelf, monkeypatch, kind):
    whole = content(shelf, format="csv")
    with monkeypatch.context() as patched:
        patched.setattr(exporting, "MAX_SECONDS", -1)
        with pytest.raises(TooLarge, match=r"seconds\. Narrow the filters"):
            content(shelf, format=kind, layout="jisc")
    assert content(shelf, format="csv") == whole


def test_the_athena_table_in_the_docs_is_that_of_the_snapshot(backend, tmp_path):
    add(backend, article(12.5), article(30))
    take_snapshot(backend)
    table = parquet(Bucket(backend).get(ATHENA_KEY), tmp_path)
    assert table.sum("cost_gbp").fetchall() == [(Decimal("42.50"),)]
    page = (Path(__file__).parents[2] / "docs/exports.md").read_text()
    hive = {"VARCHAR": "string", "VARCHAR[]": "array<string>", "INTEGER": "int"}
    assert re.findall(r"^  `(\w+)` (\S+?),?$", page, re.MULTILINE) == [
        (name, hive.get(str(kind), str(kind).lower()))
        for name, kind in zip(table.columns, table.types, strict=True)
    ]
    assert f"/{ATHENA_KEY.rpartition('/')[0]}/'" in page


def test_a_large_export_is_a_link_to_the_same_file(admin, anonymous, monkeypatch):
    admin.new_account("Avon").publish(record(100, doi="10.5555/a"))
    direct = anonymous.get("/export")
    monkeypatch.setattr(exporting, "LARGEST_DIRECT_BYTES", 10)
    linked = anonymous.get("/export")
    assert [reply.status_code for reply in (*linked.history, linked)] == [303, 200]
    assert linked.content == direct.content
    assert "apc-payments.csv" in linked.headers["Content-Disposition"]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_uploaded_elsewhere_gives_the_same_reports(shelf, sandbox, admin, kind):
    avon = admin.new_account("Avon")
    assert avon.post("/uploads", data=content(shelf, format=kind)).status_code == 202
    sandbox.settle()
    rows = avon.read("/stats/institution")["results"]
    assert [(row["value"], row["payments"], row["total_gbp"]) for row in rows] == [
        ("Avon", 1, 1200),
        ("Cole", 6, 60),
        ("Breda", 2, Decimal("-150.25")),
    ]
    assert avon.read("/search/public", q='title.exact:"=1+1"')["total"] == 1
