"""Which listed journal a payment belongs to, and what reports make of that."""

import pytest

from chalicelib.workflows import aliases, reports
from chalicelib.workflows.aliases import NewAlias
from chalicelib.workflows.cataloguing import take_snapshot
from chalicelib.workflows.findings import paid_to_journal
from chalicelib.workflows.reports import PaymentQuery, ReportQuery, SummaryQuery
from tests.catalogue.support import add, article, journal, list_journals, paid

PRINT, ONLINE = "2049-3630", "2049-3649"


def oa_types(backend):
    rows = reports.report(backend, "oa_type", ReportQuery())["results"]
    return {row["value"]: row["payments"] for row in rows}


def test_what_counts_as_open_access(backend):
    list_journals(
        backend,
        journal("Moss Letters", f"{PRINT} {ONLINE}"),
        journal("Fern Review", "1111-1119"),
        journal("Fern Review", "2222-2227"),
        journal("Lichen Today", "3333-3335", listed=False),
        journal("Bog Studies", "4444-4443", oa_start=2020),
        journal("Peat", "5555-5551", publisher={"name": "Quill Publishers"}),
    )
    listed = {
        "by its print ISSN": {"issn": PRINT},
        "by its online ISSN, whatever the title": {"issn": f"9999-9994 {ONLINE}", "journal": "X"},
        "by title": {"journal": "The MOSS letters"},
        "by one word and the publisher": {"journal": "Peat", "publisher": "Quill"},
        "by one word alone": {"journal": "Peat"},
        "since it opened": {"issn": "4444-4443"},
    }
    unknown = {
        "two journals have the title": {"journal": "Fern Review"},
        "withdrawn": {"issn": "3333-3335"},
        "not listed": {"journal": "Heath Notes", "issn": "9999-9994"},
        "one word and another publisher": {"journal": "Peat", "publisher": "Wiley"},
        "before it opened": {
            "issn": "4444-4443",
            "fields": {"rioxxterms:publication_date": "2019"},
        },
        "no journal": {},
    }
    cases = listed | unknown | {"stated": {"issn": PRINT, "oa_type": "hybrid"}}
    add(backend, *(article(title=case, **fields) for case, fields in cases.items()))
    for oa_type, wanted in (("oa", listed), ("null", unknown), ("hybrid", ["stated"])):
        rows = reports.list_payments(backend, PaymentQuery(oa_type=oa_type))["results"]
        assert [row["title"] for row in rows] == list(wanted)


@pytest.mark.parametrize("snapshots", [False, True])
def test_the_join_follows_whichever_side_changes(backend, snapshots):
    steps = [
        (add, article(number=1, issn=ONLINE), {None: 1}),
        (list_journals, journal("Moss Letters", f"{PRINT} {ONLINE}", id="moss"), {"oa": 1}),
        (add, article(number=2, journal="Moss Letters"), {"oa": 2}),
        (add, article(number=1, revision=2, issn="9999-9994"), {"oa": 1, None: 1}),
        (
            list_journals,
            journal("Moss Letters", PRINT, id="moss", version=2, listed=False),
            {None: 2},
        ),
    ]
    for write, document, wanted in steps:
        write(backend, document)
        if snapshots:
            take_snapshot(backend)
        assert oa_types(backend) == wanted


def test_an_alias_joins_an_abbreviated_title(backend):
    list_journals(backend, journal("Moss Letters", PRINT))
    add(backend, article(journal="Moss Lett."))
    assert oa_types(backend) == {None: 1}
    aliases.add_alias(backend, NewAlias(aspect="journal", alias="Moss Lett", name="Moss Letters"))
    assert oa_types(backend) == {"oa": 1}


def test_a_journal_is_paid_under_any_of_its_issns_or_its_title(backend):
    list_journals(backend, journal("Moss Letters", f"{PRINT} {ONLINE}", id="moss"))
    add(
        backend,
        article(100, issn=PRINT),
        article(paid(150, "Avon"), paid(50, "Breda", "2022"), issn=ONLINE),
        article(400, journal="Moss Letters"),
        article(0, issn=PRINT),
        article(800, journal="Fern Review"),
    )
    assert reports.summary(backend, SummaryQuery(journal=PRINT))["total_gbp"] == 700
    assert paid_to_journal(backend, "moss").model_dump() == {
        "count": 3,
        "institutions": 2,
        "total_gbp": 700,
        "min_gbp": 100,
        "lower_quartile_gbp": 150,
        "median_gbp": 200,
        "upper_quartile_gbp": 300,
        "max_gbp": 400,
        "first_year": 2021,
        "last_year": 2022,
    }
    assert paid_to_journal(backend, "unknown").count == 0
