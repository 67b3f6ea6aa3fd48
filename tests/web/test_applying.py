import pytest

from chalicelib.catalogue.vocabulary import fields_of
from chalicelib.domain.journals.bibjson import ASSIGNED_FIELDS, Bibjson
from chalicelib.ops.demo.cast import JOURNALS
from chalicelib.web.application_form import sections
from tests.web.visitor import Visitor

SEND, DECIDE = "Send the application", "Record the decision"
TYPED = {
    "Title": "Invented Letters",
    "Online ISSN": "9999-0997",
    "Highest price 1": "1,500",
    "Currency 1": "Euro",
    "Languages": "English\r\nfr",
}


@pytest.fixture
def press(admin):
    return admin.new_account("Invented Press", "publisher")


@pytest.fixture
def publisher(sandbox, press):
    return Visitor(sandbox, press.key)


def test_the_form_has_a_box_for_everything_that_an_applicant_can_state():
    boxes = {field.name.replace("[0]", "") for part in sections({}) for field in part.fields}
    wanted = {
        path
        for path in fields_of(Bibjson)
        if path.partition(".")[0] not in (*ASSIGNED_FIELDS, "license", "labels")
    }
    assert wanted - boxes == set()


def test_an_application_is_revised_accepted_and_updated(sandbox, publisher, operator):
    sent = publisher.get("/applications/new").submit(SEND, TYPED, license=["CC BY"])
    review = operator.get("/admin/review").follow("Invented Letters")
    review.submit(
        DECIDE, {"Note to the applicant": "Name the publisher."}, status="revisions_required"
    )
    asked = publisher.get(sent.url)
    assert "Name the publisher." in asked.texts(".notice")[0]
    stale = operator.get(sent.url)
    asked.follow("Change the application").submit("Save and send", {"Publisher": "Invented Press"})
    assert "changed since you read it" in stale.submit(DECIDE, status="accepted").text

    accepted = operator.get(sent.url).submit(DECIDE, status="accepted")
    url = accepted.link("See the journal in the directory")
    journal = Visitor(sandbox).get(url)
    assert journal.texts(".figures dd")[0].startswith("€1,500")
    assert "English, French" in journal.text

    update = publisher.get(url).follow("Ask for an update")
    request = update.submit("Send the request", {"Highest price 1": "1600"})
    assert request.rows()[0] == ["Highest price", "€1,500", "€1,600"]
    operator.get(request.url).submit(DECIDE, status="accepted")
    assert Visitor(sandbox).get(url).texts(".figures dd")[0].startswith("€1,600")


def test_faults_stand_beside_their_boxes(press, publisher):
    faulty = {"Online ISSN": "12", "Home page": "nowhere", "Highest price 2": "9.50"}
    page = publisher.get("/applications/new").submit(SEND, faulty | {"Languages": "Elvish"})
    for label in (*faulty, "Title", "Currency 2", "Languages"):
        assert page.message_beside(label).startswith("Error"), label
    assert [page.box(label)["value"] for label in faulty] == list(faulty.values())
    assert press.read("/applications")["total"] == 0


def test_saving_an_untouched_form_loses_nothing(press, publisher):
    bibjson = JOURNALS[3].bibjson() | {
        "labels": ["s2o"],
        "license": [{"type": "House licence", "url": "https://example.org/l", "NC": True}],
        "article": {"license_display": ["Embed"], "orcid": False},
    }
    made = press.post("/applications", {"bibjson": bibjson}).json()["id"]
    before = press.read(f"/applications/{made}")
    assert publisher.get(f"/applications/{made}/edit").submit("Save and send").status == 200
    assert press.read(f"/applications/{made}") == before


def test_a_refused_acceptance_says_why_and_an_applicant_cannot_decide(press, publisher, operator):
    sent = publisher.get("/applications/new").submit(SEND, {"Title": "No ISSN"})
    assert "needs an ISSN" in operator.get(sent.url).submit(DECIDE, status="accepted").text
    token = sent.html.select_one("[name=form_token]")["value"]
    decision = {"form_token": token, "status": "accepted"}
    assert publisher.session.post(sent.url, data=decision).status_code == 403
    sent.follow("Withdraw it").submit("Withdraw the application")
    assert press.read("/applications")["total"] == 0


def test_an_admin_withdraws_a_journal(sandbox, publisher, operator):
    sent = publisher.get("/applications/new").submit(SEND, TYPED)
    accepted = operator.get(sent.url).submit(DECIDE, status="accepted")
    journal = accepted.follow("See the journal in the directory")
    assert "withdrawn" in journal.follow("Change the listing").submit("Save", in_doaj=[]).text
    assert Visitor(sandbox).get(journal.url).status == 404
