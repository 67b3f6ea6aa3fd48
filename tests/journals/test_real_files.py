"""DOAJ's own files. `python -m benchmarks.journals` loads the longest one whole."""

import csv
import io
import json
import re

import pytest

from chalicelib.domain.journals.codes import country_code
from chalicelib.domain.journals.importing import with_import
from chalicelib.domain.journals.journal import Journal
from chalicelib.domain.journals.models import OutgoingJournal
from chalicelib.domain.text import name_key
from chalicelib.sheets.doaj.cells import split_languages
from chalicelib.sheets.doaj.columns import column_for
from chalicelib.sheets.doaj.reading import read_journals
from tests.journals.support import load, stored_journals, table, upload

NOW = "2026-01-01T00:00:00Z"


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"), newline="")))


def is_valid(outgoing):
    return OutgoingJournal.model_validate(outgoing).to_json() == outgoing


def values_at(value, steps):
    if isinstance(value, list):
        return [leaf for inner in value for leaf in values_at(inner, steps)]
    if steps:
        return values_at(value[steps[0]], steps[1:]) if steps[0] in value else []
    return values_at(list(value.values()), []) if isinstance(value, dict) else [value]


def is_kept(header, cell, journal):
    """Whether every word of the cell is at its column's place, or the cell is set aside whole."""
    column = column_for(header)
    if journal.other_values.get(header) == cell:
        return True
    path = column.path.removesuffix(".flags").removesuffix(".s2o")
    held = values_at(journal.outgoing(), path.split("."))
    if cell in ("Yes", "No"):
        return held in ([cell == "Yes"], ["Embed" if cell == "Yes" else "No"])
    if column.path.endswith(".flags"):
        return True in held
    if column.form == "languages":
        held.append(journal.other_values.get(header))
        cell = ",".join(split_languages(cell))
    elif path.endswith("country"):
        cell = country_code(cell)
    elif path == "id":
        cell = cell.rpartition("/")[2]
    text = name_key(" ".join(map(str, held)))
    return all(name_key(word) in text for word in re.findall(r"[^\W_]+", cell))


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("journals-2021.csv", 29),
        ("journals-2023-colombia.csv", 432),
        ("journals-2025-no-prices.csv", 21_307),
        ("prices-2021.csv", 4747),
    ],
)
def test_every_row_gives_a_valid_journal_that_has_each_of_its_values(real_data, name, count):
    path = real_data / "doaj" / name
    found, rows = read_journals(path.read_bytes()), rows_of(path)
    assert (len(found.journals) + found.report["skipped"], found.report["rejected"]) == (count, 0)
    lost = []
    for imported in found.journals:
        journal = with_import(Journal(imported.doaj_id or "new", NOW, NOW), imported, NOW)
        assert is_valid(journal.outgoing())
        cells = {header: cell.strip() for header, cell in rows[imported.row - 2].items()}
        lost += [
            (imported.row, header, cell)
            for header, cell in cells.items()
            if cell and not is_kept(header, cell, journal)
        ]
    assert lost == []


def test_the_dump_is_served_as_it_was_written(admin, real_data):
    data = (real_data / "doaj/dump-2022.json").read_bytes()
    assert upload(admin, data)["outcome"]["created"] == 5
    for entry in json.loads(data):
        entry["admin"]["in_doaj"] = True
        assert admin.get(f"/journals/{entry['id']}").json() == entry
    assert upload(admin, data)["outcome"]["unchanged"] == 5


def test_the_prices_of_2021_add_to_the_list_of_2025_and_erase_nothing(backend, real_data):
    def issns(row):
        return {cell for header, cell in row.items() if "ISSN" in header and cell}

    prices = rows_of(real_data / "doaj/prices-2021.csv")[::25]
    wanted = set().union(*map(issns, prices))
    listed = rows_of(real_data / "doaj/journals-2025-no-prices.csv")
    load(backend, table(*(row for row in listed if issns(row) & wanted)))
    before = stored_journals(backend)
    load(backend, table(*prices), filename="prices-2021.csv")
    after = {journal.id: journal for journal in stored_journals(backend)}
    assert len(before) > 150
    for old in before:
        new = after[old.id]
        assert (bool(new.prices), new.price_date) == (True, "2021")
        assert new.bibjson | old.bibjson | {"apc": new.bibjson["apc"]} == new.bibjson
        assert old.bibjson["apc"].items() <= new.bibjson["apc"].items()
