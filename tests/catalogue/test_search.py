"""Search over HTTP: the reply, paging and what stays private."""

import pytest

from chalicelib.catalogue import search
from chalicelib.storage.bucket import Bucket
from chalicelib.workflows import reports, searching
from chalicelib.workflows.cataloguing import take_snapshot
from chalicelib.workflows.reports import PaymentQuery, ReportQuery
from chalicelib.workflows.searching import SearchQuery
from tests.catalogue.support import add, another_function, article, paid
from tests.support import record


def test_a_reply_has_the_records_and_the_facets_asked_for(admin, anonymous):
    avon = admin.new_account("Avon")
    avon.publish(
        *(
            record(100, doi=f"10.5555/{n}", fields={"dcterms:publisher": {"name": name}})
            for n, name in enumerate(("OUP", "Oxford University Press", "Quill"))
        )
    )
    reply = anonymous.read("/search/public", q="avon", facets="publisher,institution", pageSize=2)
    assert reply.keys() >= {"@context", "timestamp"}
    assert [reply[name] for name in ("total", "page", "pageSize", "query")] == [3, 1, 2, "avon"]
    assert list(reply["results"][0]) == ["id", "created_date", "last_updated", "record"]
    assert reply["facets"] == {
        "publisher": [
            {"value": "Oxford University Press", "count": 2},
            {"value": "Quill", "count": 1},
        ],
        "institution": [{"value": "Avon", "count": 3}],
    }
    past_the_end = anonymous.read("/search/public", page=9)
    assert (past_the_end["total"], past_the_end["results"]) == (3, [])


def test_an_empty_system_answers_and_bad_parameters_are_named(anonymous):
    for q in ("10.1371/journal.pone.0012345", "Law: a review"):
        assert anonymous.read("/search/public", q=q)["results"] == []
    for path in ("/stats/fund", "/hist", "/prices", "/payments", "/changes", "/search/journals"):
        assert anonymous.read(path)["results"] == []
    for path, name, value in [
        ("/search/public", "q", 'an "unclosed quote'),
        ("/search/public", "sortBy", "nothing"),
        ("/search/public", "facets", "colour"),
        ("/search/public", "pageSize", "101"),
        ("/search/public", "pubisher", "Quill"),
        ("/stats", "year", "2014/15"),
        ("/stats", "author", "Ng"),
        ("/stats", "date_paid_from", "27/03/2015"),
        ("/stats/year", "by", "year"),
        ("/hist", "year_start", "13"),
        ("/changes", "cursor", "made-up"),
        ("/export", "format", "pdf"),
    ]:
        reply = anonymous.get(path, params={name: value})
        assert reply.status_code == 400
        assert reply.json()["problems"][0]["field"].removesuffix("[0]") == name
    assert "Did you mean 'publisher'" in anonymous.get("/stats/publishers").json()["error"]
    assert anonymous.get("/stats", params={"mine": "true"}).status_code == 401
    assert anonymous.get("/search/private").status_code == 401


def test_private_data_cannot_be_found_or_exported(backend, sandbox, admin, anonymous):
    avon, breda = admin.new_account("Avon"), admin.new_account("Breda")
    email = [{"type": "email", "id": "zelda@hush.example"}]
    private = record(
        doi="10.5555/a",
        payment={"notes": "whispered", "submitted_by": {"name": "Quentin"}},
        fields={"rioxxterms:author": [{"name": "Ng", "identifier": email}]},
    )
    assert avon.post("/apc", private, headers={"Slug": "ledger77"}).status_code == 201
    breda.publish(record(doi="10.5555/a"), record(doi="10.5555/b"))
    secrets = ("zelda", "hush", "whispered", "Quentin", "ledger77")
    queries = (*secrets, "zelda@hush.example", r"jm\:apc.notes:*", "author:zel*")
    for reader, path in ((anonymous, "/search/public"), (breda, "/search/private")):
        assert [reader.read(path, q=q)["total"] for q in queries] == [0] * len(queries)
    take_snapshot(backend)
    shown = [
        breda.get("/search/private").content,
        breda.get("/changes").content,
        *(breda.get("/export", params={"format": kind}).content for kind in ("csv", "jsonl")),
    ]
    assert all(b"10.5555/a" in content for content in shown)
    shown += [Bucket(backend).get(file.key) for file in Bucket(backend).list("catalogue/")]
    assert not [secret for secret in secrets for content in shown if secret.encode() in content]
    [own] = avon.read("/search/private")["results"]
    assert own["record"]["jm:apc"][0]["notes"] == "whispered"
    assert breda.read("/search/private")["total"] == 2


@pytest.mark.parametrize(
    "options",
    [{}, {"q": "otter"}, {"q": "otter OR heron"}, {"q": "NOT heron"}, {"sortBy": "date_paid"}],
)
def test_paging_gives_each_record_once(backend, options, monkeypatch):
    """Nearly everything ties, and the pages come from two functions, around a snapshot."""
    monkeypatch.setattr(search, "_SHALLOW", 14)  # Later pages are then found the other way.
    titles = ("otter", "otter heron", "otter among the willows")
    add(backend, *(article(number=n, title=titles[n % 3]) for n in range(1, 31)))
    readers, seen = (backend, another_function(backend)), []
    for page in range(1, 7):
        reply = searching.search(readers[page % 2], SearchQuery(**options, page=page, pageSize=7))
        seen += [result["id"] for result in reply["results"]]
        if page == 1:
            add(backend, article(number=2, revision=2, title=titles[2]))
            take_snapshot(backend)
    assert len(seen) == len(set(seen)) == reply["total"] >= 20


def test_paging_gives_each_group_and_each_payment_once(backend):
    add(backend, *(article(paid(100, f"College {n}"), paid(100, f"Hall {n}")) for n in range(10)))
    groups, refs = [], []
    for page in range(1, 5):
        report = reports.report(backend, "institution", ReportQuery(page=page, pageSize=7))
        groups += [row["value"] for row in report["results"]]
        listed = reports.list_payments(backend, PaymentQuery(page=page, pageSize=7))
        refs += [row["ref"] for row in listed["results"]]
        assert report["total"] == listed["total"] == 20
    assert len(groups) == len(set(groups)) == len(refs) == len(set(refs)) == 20


def test_an_article_with_5000_authors_is_found_by_its_last(backend):
    add(backend, article(authors=[f"Author{n}, A." for n in range(5000)]))
    [result] = searching.search(backend, SearchQuery(q="author:author4999"))["results"]
    assert len(result["record"]["rioxxterms:author"]) == 5000
