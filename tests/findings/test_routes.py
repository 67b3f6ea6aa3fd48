"""GET /findings and GET /check."""

from decimal import Decimal

from chalicelib.domain import clock
from chalicelib.domain.findings import KINDS
from chalicelib.workflows.findings import journal_of_article
from tests.catalogue.support import add, article, journal, list_journals, paid
from tests.support import record

MOSS, ONLINE = "2049-3630", "2049-3649"
IN_MOSS = {"dc:source": {"identifier": [{"type": "issn", "id": MOSS}]}}


def test_an_account_sees_its_own_findings_until_it_corrects_them(admin, anonymous):
    avon, breda, cole = (admin.new_account(name) for name in ("Avon", "Breda", "Cole"))
    avon.publish(record(600, doi="10.5555/shared"), record(70, 70, doi="10.5555/twice"))
    breda.publish(record(400, doi="10.5555/shared"))

    page = avon.read("/findings")
    assert page["counts"] == dict.fromkeys(KINDS, 0) | {
        "possible_double_payment": 1,
        "shared_article": 1,
    }
    shared = avon.read("/records/10.5555/shared")
    assert {name: page["results"][1][name] for name in ("kind", "public_id", "ref")} == {
        "kind": "shared_article",
        "public_id": shared["id"],
        "ref": shared["record"]["jm:apc"][0]["ref"],
    }
    assert page["results"][1]["other_payments"][0]["institution"] == "Breda"
    assert [api.read("/findings")["total"] for api in (breda, cole, admin)] == [1, 0, 3]
    for options, total in [
        ({"kind": "shared_article"}, 2),
        ({"kind": ""}, 3),
        ({"public_id": shared["id"]}, 2),
        ({"public_id": "10.5555/TWICE"}, 1),
        ({"public_id": "10.5555/absent"}, 0),
        ({"institution": "BREDA"}, 1),
    ]:
        page = admin.read("/findings", **options)
        assert page["total"] == len(page["results"]) == total
    pages = [admin.read("/findings", page=n, pageSize=2)["results"] for n in (1, 2, 3)]
    assert [each for page in pages for each in page] == admin.read("/findings")["results"]
    assert anonymous.get("/findings").status_code == 401
    assert "shared_article" in avon.get("/findings?kind=shared").json()["error"]

    avon.publish(record(70, doi="10.5555/twice"))
    assert avon.read("/findings", kind="possible_double_payment")["results"] == []


def test_check_says_who_paid_the_list_price_and_what_others_paid(backend, admin, anonymous):
    this_year = clock.now()[:4]
    prices = {"USD": 9000, "GBP": 1000}
    list_journals(backend, journal("Moss Letters", f"{MOSS} {ONLINE}", prices, dated=this_year))
    add(backend, *(article(amount, issn=ONLINE) for amount in (800, 1000, 1200, 1400)))
    add(backend, article(paid(600, on="2012"), journal="Moss Letters"))
    admin.new_account("Avon").publish(record(5000, doi="10.5555/a", fields=IN_MOSS))

    check = anonymous.read("/check", doi="https://doi.org/10.5555/A", amount_gbp="1100.01")
    assert check["already_paid"]
    assert [(each["institution"], each["cost_gbp"]) for each in check["payments"]] == [
        ("Avon", 5000)
    ]
    assert (check["list_price"]["amount"], check["list_price"]["date"]) == (1000, this_year)
    assert check["above_list_price"]
    figures = ("count", "lower_quartile_gbp", "median_gbp", "upper_quartile_gbp")
    assert [check["others_paid"][name] for name in figures] == [5, 800, 1000, 1200]
    assert [check["others_paid_lately"][name] for name in figures] == [4, 950, 1100, 1250]
    assert "paid for already: Avon paid £5,000" in check["messages"][0]
    assert journal_of_article(backend, check["public_id"]).title == "Moss Letters"

    new = anonymous.read("/check", doi="10.5555/b", issn=MOSS, amount_gbp=1320, includes_vat="true")
    assert (new["already_paid"], new["above_list_price"]) == (False, False)
    assert new["others_paid"]["count"] == 6
    assert anonymous.read("/check", journal="moss letters")["journal"]["matched_on"] == "title"


def test_check_knows_what_was_paid_to_a_journal_that_is_not_listed(backend, anonymous):
    add(
        backend,
        article(100, journal="Fern Review", issn=MOSS),
        article(200.01, journal="Fern Review"),
    )
    check = anonymous.read("/check", issn=MOSS, amount_gbp=150)
    assert (check["journal"], check["list_price"], check["above_list_price"]) == (None,) * 3
    assert check["others_paid"]["median_gbp"] == Decimal("150.01")
    assert "does not list this journal" in check["messages"][0]
    assert anonymous.read("/check", doi="10.5555/new")["messages"] == [
        "Nobody has reported a payment for this DOI.",
        "Give the journal's ISSN or title to see its prices.",
    ]


def test_check_names_every_faulty_parameter(anonymous):
    reply = anonymous.get("/check", params={"doi": "x", "issn": "12", "amount_gbp": "£1,000"})
    assert reply.status_code == 400
    assert [each["field"] for each in reply.json()["problems"]] == ["doi", "issn", "amount_gbp"]
    assert anonymous.get("/check?doi=&issn=&amount_gbp=").status_code == 400
    assert anonymous.get("/check", params={"issn": MOSS, "amount_gbp": -1}).status_code == 400
