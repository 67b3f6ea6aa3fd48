import bz2
import gzip
import lzma
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chalicelib.domain.errors import BadInput, DomainError
from chalicelib.sheets.template import HEADERS, blank_template
from tests.sheets.support import COST, Checked, as_csv, as_ods, as_xlsx, as_zip

FILES = Path(__file__).parent / "files"
HEADER = ["DOI", "Article title", "Journal", "Date of APC payment", COST, "Licence", "Notes"]
BODY = [
    ["10.5555/one", "Café culture; a “survey”, in part", "Acta Æsthetica",
     "25/03/2015", "1234.50", "CC BY", ""],
    ["", "Über die Größe", "Zeitschrift für Beispiele",
     "04/03/2015", "900.00", "cc-by-nc", 'Say "no"\ntwice'],
    ["", "", "Invented Letters", "", "15.25", "", ""],
]  # fmt: skip
RETURN = [HEADER, *BODY]
WITH_COMMAS = [HEADER, *([*row[:4], row[4].replace(".", ","), *row[5:]] for row in BODY)]
TYPED = [
    HEADER,
    [*BODY[0][:3], date(2015, 3, 25), 1234.5, *BODY[0][5:]],
    [*BODY[1][:3], date(2015, 3, 4), 900, *BODY[1][5:]],
    [*BODY[2][:4], 15.25],
]
FORMS = {
    "a byte-order mark": as_csv(RETURN, "utf-8-sig"),
    "UTF-16 with tabs": as_csv(RETURN, "utf-16", delimiter="\t"),
    "UTF-16 without a mark": as_csv(RETURN, "utf-16-be"),
    "UTF-32": as_csv(RETURN, "utf-32"),
    "cp1252": as_csv(RETURN, "cp1252"),
    "Mac Roman with CR": as_csv(RETURN, "mac_roman", lineterminator="\r", quoting=1),
    "two encodings": as_csv(RETURN[:1], "cp1252") + as_csv(BODY),
    "semicolons and decimal commas": as_csv(WITH_COMMAS, delimiter=";"),
    "quoted decimal commas": as_csv(WITH_COMMAS),
    "bars": as_csv(RETURN, delimiter="|"),
    "a separator hint": b"sep=;\r\n" + as_csv(RETURN, delimiter=";"),
    "a title row": as_csv([["Open access return, 2015"], ["Journal", "All"], [], *RETURN]),
    "empty rows": as_csv([[], HEADER, [""] * 7, BODY[0], [], [" "], *BODY[1:], *[[""] * 7] * 990]),
    "headers in capitals": as_csv([[header.upper() for header in HEADER], *BODY]),
    "columns reversed": as_csv([row[::-1] for row in RETURN]),
    "padded cells": as_csv([[f" {cell} " for cell in row] for row in RETURN]),
    "spaces around quotes": as_csv(RETURN, quoting=1).replace(b'","', b'" , "'),
    "an end-of-file mark": as_csv(RETURN) + b"\x1a",
    "xlsx of text": as_xlsx(RETURN),
    "xlsx of numbers and dates": as_xlsx(TYPED),
    "xlsx behind a cover sheet": as_xlsx(Notes=[["Journal"], ["Fill it in"]], Data=TYPED),
    "ods": as_ods(RETURN),
    "gzip": gzip.compress(as_csv(RETURN)),
    "xz": lzma.compress(as_csv(RETURN)),
    "bzip2": bz2.compress(as_csv(RETURN)),
    "a zipped workbook": as_zip({"r.xlsx": as_xlsx(RETURN), "__MACOSX/._r.xlsx": "x"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_return_gives_the_same_records_however_it_is_saved(form):
    checked = Checked(FORMS[form])
    assert checked.drafts == Checked(RETURN).drafts
    assert checked.counts() == (3, 0, 0)
    assert checked.report["stated_totals"] == {"GBP": Decimal("2149.75")}
    assert checked.records[1]["dc:title"] == "Über die Größe"
    assert checked.payments[1]["date_paid"] == "2015-03-04"


def test_a_row_known_by_its_ignored_cells_is_the_same_row_in_every_form():
    header = ["Publisher", COST, "Checked on", "Budget", "Invoice"]
    forms = [
        as_csv([header, ["Acme", "5", "04/03/2015", "1,200.50", "0071"]]),
        as_csv([header, ["Acme", "5", "03/04/2015", "1200,5", "71"]], delimiter=";"),
        as_xlsx([header, ["Acme", 5, date(2015, 3, 4), 1200.5, 71]]),
        as_xlsx([header, ["Acme", 5, date(2015, 3, 4), 1200.5, 72]]),
    ]
    *same, other = [Checked(data).drafts[0]["local_id"] for data in forms]
    assert same == [same[0]] * 3 != [other] * 3


def test_an_old_excel_workbook_is_read_with_its_own_row_numbers():
    checked = Checked((FILES / "invented.xls").read_bytes())
    assert (checked.report["header_row"], checked.entries[0]["rows"]) == (3, [4])
    assert checked.records[0]["dc:title"] == "Café culture"
    assert (checked.costs, checked.payments[0]["date_paid"]) == (["1234.50"], "2015-03-04")


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1250", "Łódź: zażółć gęślą jaźń"),
        ("cp1251", "Исследование открытого доступа"),
        ("cp1253", "Ανοικτή πρόσβαση στην έρευνα"),
        ("cp850", "Größe für £5 und Café"),
        ("cp1252", "Ça coûte £5 à São Tomé ± 5 µm – «œuvre»"),
    ],
)
def test_a_code_page_is_recognised_and_the_report_says_which(encoding, title):
    checked = Checked(as_csv([["Title", "Cost GBP"], [title, "5"]], encoding))
    assert checked.records[0]["dc:title"] == title
    assert checked.problems("encoding_assumed")


def test_the_user_can_name_a_code_page_that_the_bytes_do_not_give_away():
    data = as_csv([["Title", "Cost GBP"], ["Čtyři řeky", "5"]], "cp1250")
    assert Checked(data, encoding="cp1250").records[0]["dc:title"] == "Čtyři řeky"
    with pytest.raises(BadInput, match="not an encoding"):
        Checked(data, encoding="rot13")


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    checked = Checked([["Title"], [], HEADER, BODY[1], [], ["10.5555/x", "", "", "soon", "1"]])
    assert checked.rows_with("unreadable") == [6]


def test_an_unclosed_quotation_mark_swallows_no_later_row():
    checked = Checked(b'Title,Cost\n"Open minds,100\nClosed minds,200\n"Both, now",300\n')
    assert checked.costs == ["100.00", "200.00", "300.00"]
    assert checked.rows_with("quotation_marks") == [2]


def test_rows_inside_a_quoted_cell_are_pointed_out():
    checked = Checked(b'DOI,Title,Cost\n10.5555/a,"Open,100\n10.5555/b,Six inches 6",200\n')
    assert checked.rows_with("quotation_marks") == [2]


def test_an_amount_split_by_its_unquoted_comma_is_not_read_as_one_pound():
    checked = Checked("DOI,Cost (£)\n10.5555/a,£1,800.00\n10.5555/b,950.00\n".encode())
    assert checked.costs == [None, "950.00"]


def test_a_row_that_an_unquoted_comma_has_shifted_is_pointed_out():
    shifted = b"Title,Net,Cost,Notes\nMoss,10,12,\nFerns, mostly,20,24,\n"
    assert Checked(shifted).rows_with("extra_cells") == [3]
    assert Checked(b"Title,Cost\nMoss,12,\nFerns,24,\n").rows_with("extra_cells") == []


def test_a_second_sheet_of_payments_is_pointed_out_and_can_be_chosen():
    data = as_xlsx(Spring=RETURN[:2], Autumn=RETURN)
    checked = Checked(data)
    assert (checked.report["sheet"], checked.counts()) == ("Autumn", (3, 0, 0))
    assert "'Spring'" in checked.problems("other_sheet")[0]["message"]
    assert Checked(data, sheet="spring").counts() == (1, 0, 0)
    with pytest.raises(BadInput, match="The sheets are: 'Spring', 'Autumn'"):
        Checked(data, sheet="Winter")


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_the_blank_template_is_recognised_as_a_header_without_rows(file_format):
    with pytest.raises(BadInput, match="header, on row 1, but no rows"):
        Checked(blank_template(file_format))


def test_every_column_of_the_template_is_used():
    checked = Checked([HEADERS, ["10.5555/a" if header == "DOI" else "" for header in HEADERS]])
    assert len(set(checked.report["columns"].values()) - {"ignored"}) == len(HEADERS)


@settings(max_examples=150)
@given(
    st.sampled_from(["cp1252", "ods", "xz", "xlsx of numbers and dates", "UTF-16 with tabs"]),
    st.lists(st.tuples(st.integers(0, 10**6), st.binary(max_size=3)), min_size=1, max_size=4),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(form, damage):
    data = bytearray(FORMS[form])
    for place, noise in damage:
        data[place % len(data) : place % len(data) + 1] = noise
    try:
        counts = Checked(bytes(data)).counts()
    except DomainError as refusal:
        counts = (len(refusal.message),)
    assert sum(counts) > 0
