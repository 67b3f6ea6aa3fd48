import gzip
import io
import json
import tarfile

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from chalicelib.domain.errors import BadInput
from chalicelib.domain.journals.bibjson import Apc, Bibjson
from chalicelib.domain.journals.models import OutgoingJournal
from chalicelib.domain.journals.salvage import salvage
from chalicelib.sheets.doaj.reading import read_journals
from tests.journals.support import ONLINE, PRINT, TITLE, issn, table

ROW = {TITLE: "Études de Mousse", ONLINE: issn(1)}


def read_row(**cells):
    found = read_journals(table(ROW | cells))
    return found.journals[0], [problem.kind for problem in found.problems.problems()]


@pytest.mark.parametrize(
    ("amount", "currency", "prices", "kinds"),
    [
        ("8000 PLN; 2400 EUR", "", [(8000, "PLN"), (2400, "EUR")], []),
        ("1,100 USD, 740 GBP", "", [(1100, "USD"), (740, "GBP")], []),
        ("1600", "EUR", [(1600, "EUR")], []),
        ("1600", "USD - US Dollar", [(1600, "USD")], []),
        ("£1,600.00", "", [(1600, "GBP")], []),
        ("1600,00", "Euro", [(1600, "EUR")], []),
        ("1.500.000", "IDR", [(1500000, "IDR")], []),
        ("1.600", "EUR", [(1600, "EUR")], ["unreadable"]),
        ("99.50", "CHF", [(100, "CHF")], ["mended"]),
        ("1600", "", [], ["unreadable"]),
        ("1600", "doubloons", [], ["unreadable"]),
        ("on request", "EUR", [], ["unreadable"]),
        ("-5", "EUR", [], ["unreadable"]),
    ],
)
def test_prices_are_read_as_people_write_them(amount, currency, prices, kinds):
    journal, problems = read_row(**{"APC amount": amount, "Currency": currency})
    stated = journal.bibjson.get("apc", {}).get("max", [])
    assert [(each["price"], each["currency"]) for each in stated if len(each) == 2] == prices
    assert problems == kinds


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("http:// https://moss.example.org/a", "https://moss.example.org/a"),
        ("hhttps://moss.example.org", "https://moss.example.org"),
        ("www.example.org/a b", "http://www.example.org/a%20b"),
        ("javascript:alert(1)", None),
        ("ask the editor", None),
    ],
)
def test_a_broken_address_is_mended_or_set_aside_and_its_text_is_kept(written, meant):
    journal, problems = read_row(**{"Journal URL": written})
    assert journal.bibjson.get("ref", {}).get("journal") == meant
    assert (journal.other_values, len(problems)) == ({"Journal URL": written}, 1)


def test_the_layout_from_before_2020_is_read():
    journal, problems = read_row(
        **{
            "Journal article processing charges (APCs)": "No information",
            "Full text language": "Spanish; Castilian, Greek, Modern (1453-), Klingon",
            "Country of publisher": "Korea, Republic of",
            "Journal license": "House terms",
            "License attributes": "Attribution, No Derivatives",
            "Tick: Accepted after March 2014": "Yes",
            "Platform, host or aggregator": "OJS",
        }
    )
    assert journal.bibjson == {
        "title": "Études de Mousse",
        "eissn": issn(1),
        "language": ["ES", "EL"],
        "publisher": {"country": "KR"},
        "license": [{"type": "House terms", "BY": True, "NC": False, "ND": True, "SA": False}],
    }
    assert journal.record["admin"] == {"ticked": True}
    assert journal.other_values == {
        "Platform, host or aggregator": "OJS",
        "Full text language": "Klingon",
    }
    assert problems == ["unreadable"]


def test_the_newest_columns_are_read():
    journal, problems = read_row(
        **{
            "URL in DOAJ": f"https://doaj.org/toc/{issn(1)}",
            "Other organisation": "Moss Society",
            "Subscribe to Open": "Yes",
            "Mirror Journal": "No",
            "Last Full Review Date": "2025-03-04",
            "LCC Codes": "Q|QK1-989|QK520-565|GE1-350",
            "Subjects": "Science: Botany: Mosses | Geography: Environmental sciences",
        }
    )
    assert (journal.doaj_id, problems) == (None, [])
    assert journal.record["admin"] == {"last_full_review": "2025-03-04"}
    assert journal.bibjson["labels"] == ["s2o"]
    assert journal.bibjson["institution"] == {"name": "Moss Society"}
    assert [(each["code"], each.get("term")) for each in journal.bibjson["subject"]] == [
        ("Q", None),
        ("QK1-989", None),
        ("QK520-565", "Science: Botany: Mosses"),
        ("GE1-350", "Geography: Environmental sciences"),
    ]


def workbook(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([list(rows[0]), *(list(row.values()) for row in rows)]):
            sheet.write_row(number, 0, row)
    return content.getvalue()


def test_a_table_gives_the_same_journals_however_it_was_saved():
    rows = [ROW | {PRINT: "0012-3455", "APC amount": 900, "Currency": "EUR", "APC": "Yes"}]
    clean = table(*rows)
    saved = [
        clean.decode().encode("cp1252"),
        clean.decode().encode("utf-16"),
        b"\xef\xbb\xbfOur journals\r\n\r\n" + table(*rows, delimiter=";"),
        clean.upper().split(b"\r\n")[0] + b"\r" + clean.split(b"\r\n")[1],
        clean.replace(b"0012-3455", b"123455").replace(b"Yes", b"TRUE"),
        gzip.compress(clean),
        workbook(rows),
    ]
    [expected] = read_journals(clean).journals
    assert [read_journals(data).journals[0].record for data in saved] == [expected.record] * 7


def test_dates_that_a_spreadsheet_rewrote_are_read_in_their_columns_order():
    written = ["03/04/2015 21:31", "12/25/2015 9:05:10 PM"]
    rows = [{ONLINE: issn(n), "Added on Date": date} for n, date in enumerate(written)]
    dates = [each.record["created_date"] for each in read_journals(table(*rows)).journals]
    assert dates == ["2015-03-04T21:31:00Z", "2015-12-25T21:05:10Z"]
    assert [p.kind for p in read_journals(table(rows[0])).problems.problems()] == [
        "date_order_assumed"
    ]


def test_every_row_is_a_journal_or_is_reported():
    found = read_journals(
        table(
            ROW | {"DOAJ ID": "a1", "Publisher": "Old Press", "Keywords": "moss"},
            {TITLE: "No Number", ONLINE: "pending"},
            {TITLE: "Mousse", PRINT: issn(1), ONLINE: issn(2), "Publisher": "New Press"},
            {TITLE: "Impostor", ONLINE: issn(2), "DOAJ ID": "b2"},
        )
    )
    assert [found.report[name] for name in ("journals", "skipped", "rejected")] == [1, 1, 2]
    assert [(p.row, p.severity) for p in found.problems.problems()] == [
        (3, "warning"),
        (3, "error"),
        (4, "warning"),
        (5, "error"),
    ]
    assert found.journals[0].bibjson == {
        "title": "Mousse",
        "pissn": issn(1),
        "eissn": issn(2),
        "keywords": ["moss"],
        "publisher": {"name": "New Press"},
    }


def archive(**files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as tar:
        for name, data in files.items():
            member = tarfile.TarInfo(f"dump/{name}.json")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return content.getvalue()


def test_a_dump_is_read_in_each_of_its_forms():
    entries = [{"id": f"j{n}", "bibjson": {"title": "Moss", "eissn": issn(n)}} for n in (1, 2)]
    forms = [
        json.dumps(entries, indent=1).encode("utf-16"),
        json.dumps({"total": 2, "results": entries}).encode(),
        "\r\n".join(map(json.dumps, entries)).encode(),
        archive(batch_1=json.dumps(entries[:1]).encode(), batch_2=json.dumps(entries[1:]).encode()),
    ]
    for data in forms:
        assert [journal.record for journal in read_journals(data).journals] == entries


def test_a_dumps_unknown_fields_are_kept_and_its_private_ones_are_not():
    entry = {
        "es_type": "journal",
        "created_date": "2020-01-02T03:04:05.678+01:00",
        "admin": {"contact": [{"email": "someone@example.org"}], "seal": "true"},
        "bibjson": {"eissn": issn(1), "keywords": "moss", "mascot": {"name": "Tardigrade"}},
    }
    found = read_journals(json.dumps([entry, 7, {"title": "x"}]).encode())
    [journal] = found.journals
    assert journal.record == {
        "es_type": "journal",
        "created_date": "2020-01-02T02:04:05Z",
        "admin": {"seal": True},
        "bibjson": {"eissn": issn(1), "keywords": ["moss"]},
    }
    assert journal.other_values == {"bibjson.mascot": '{"name":"Tardigrade"}'}
    assert found.report["rejected"] == 2
    assert "someone" not in str(found.problems.to_json())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"[]", "no journal"),
        (b'[{"bibjson": ', "not valid JSON"),
        (b'{"a": 1}\n{"b": ', "Line 2"),
        (b"Name,Cost\nA,1\n", "Its headers begin: 'Name', 'Cost'"),
        (b"DOI,Journal,ISSN,Publisher,APC paid\n10.5555/a,Moss,1234-5679,P,5\n", "return"),
        ('[{"bibjson": {"title": "江尽"}}]'.encode("gbk"), "not UTF-8"),
        (b"%PDF-1.7", "PDF"),
        (archive(batch=b"[]" * 9000)[:-40], "damaged"),
    ],
)
def test_a_file_that_is_no_list_of_journals_is_refused_with_the_cause(data, cause):
    with pytest.raises(BadInput, match=cause):
        read_journals(data)


NAMES = st.sampled_from([*Bibjson.model_fields, *Apc.model_fields, "price", "type", "country"])
WORDS = st.sampled_from(["yes", "12", "1.5", "2020-1-2", "a.org", "EN", "99999999999"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=8) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=4),
    max_leaves=12,
)


@settings(max_examples=120)
@given(st.dictionaries(NAMES, ANYTHING, max_size=6))
def test_whatever_is_salvaged_is_a_valid_journal(bibjson):
    record, _ = salvage({"bibjson": bibjson})
    assert OutgoingJournal.model_validate(record).to_json() == record
