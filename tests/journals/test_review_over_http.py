import pytest
import requests

from chalicelib.domain.journals.models import OutgoingApplication, OutgoingJournal
from tests.journals.support import application, fields_of, issn


@pytest.fixture
def press(admin):
    return admin.new_account("Invented Press", "publisher")


@pytest.fixture
def rival(admin):
    return admin.new_account("Rival Press", "publisher")


def apply(api, body):
    response = api.post("/applications", body)
    assert response.status_code == 201, response.text
    return response.json()["id"]


def decide(admin, application_id, status, **more):
    return admin.post(f"/applications/{application_id}/status", {"status": status} | more)


def listed(admin, api, body):
    response = decide(admin, apply(api, body), "accepted")
    assert response.status_code == 200, response.text
    return response.json()["journal_id"]


def status_of(api, application_id):
    return api.read(f"/applications/{application_id}")["admin"]["application_status"]


def test_a_journal_goes_from_application_through_revision_to_an_accepted_update(
    admin, press, anonymous
):
    created = press.post("/applications", application(title="Jounral of Moss"))
    first = created.json()["id"]
    location = f"{press.sandbox.url}/api/v1/applications/{first}"
    assert created.json() == {"status": "created", "id": first, "location": location}
    assert created.headers["Location"] == location
    assert status_of(press, first) == "pending"
    assert decide(admin, first, "in progress").json() == {"id": first, "status": "in progress"}
    decide(admin, first, "revisions_required", note="Check the title.")
    revised = application(title="Journal of Moss", keywords=["moss"])
    assert press.put(f"/applications/{first}", revised).status_code == 204
    assert anonymous.get(f"/journals/issn:{issn(1)}").status_code == 404

    journal_id = decide(admin, first, "accepted").json()["journal_id"]
    journal = anonymous.read(f"/journals/{journal_id}")
    assert OutgoingJournal.model_validate(journal).bibjson.title == "Journal of Moss"
    assert anonymous.read(f"/journals/issn:{issn(1)}") == journal
    reviewed = OutgoingApplication.model_validate(press.read(f"/applications/{first}"))
    assert [(step.by, step.status, step.note) for step in reviewed.admin.history] == [
        (press.id, "pending", None),
        ("operator", "in progress", None),
        ("operator", "revisions_required", "Check the title."),
        (press.id, "pending", None),
        ("operator", "accepted", None),
    ]

    subject = [{"scheme": "LCC", "code": "QK1-989", "term": "Botany"}]
    admin.patch(f"/journals/{journal_id}", {"subject": subject, "seal": True})
    apc = {"has_apc": True, "max": [{"currency": "EUR", "price": 900}]}
    request = apply(press, application(2, journal_id, title=None, apc=apc))
    assert status_of(press, request) == "update_request"
    assert anonymous.read(f"/journals/{journal_id}")["bibjson"]["eissn"] == issn(1)
    assert decide(admin, request, "accepted").json()["journal_id"] == journal_id
    updated = anonymous.read(f"/journals/issn:{issn(2)}")
    assert (updated["id"], updated["created_date"]) == (journal_id, journal["created_date"])
    assert updated["admin"]["seal"] is True
    assert updated["bibjson"] == {
        "title": "Journal of Moss",
        "eissn": issn(2),
        "apc": apc,
        "subject": subject,
    }
    assert anonymous.get(f"/journals/issn:{issn(1)}").status_code == 404


def test_each_route_needs_its_role(admin, press, anonymous):
    library = admin.new_account("Invented Library")
    own = apply(press, application())
    assert anonymous.post("/applications", application()).status_code == 401
    assert library.post("/applications", application()).status_code == 403
    assert library.get("/search/applications/*").status_code == 403
    assert decide(press, own, "accepted").status_code == 403
    assert press.patch("/journals/any", {"seal": True}).status_code == 403
    assert press.post("/uploads?kind=journals", data=b"ISSN\n1234-5679").status_code == 403


def test_someone_elses_application_is_not_found(admin, press, rival):
    path = f"/applications/{apply(press, application())}"
    refusals = [rival.get(path), rival.put(path, application(2)), rival.delete(path)]
    assert [response.status_code for response in refusals] == [404] * 3
    assert admin.read(path)["bibjson"] == application()["bibjson"]
    assert (press.read("/applications")["total"], rival.read("/applications")["total"]) == (1, 0)
    assert press.delete(path).status_code == 204
    assert (press.get(path).status_code, press.delete(path).status_code) == (404, 404)
    assert press.read("/applications")["total"] == 0


def test_an_application_under_review_or_closed_cannot_be_changed(admin, press):
    for number, status in enumerate(["in progress", "on hold", "accepted", "rejected"]):
        own = apply(press, application(number))
        decide(admin, own, status)
        assert press.put(f"/applications/{own}", application(9)).status_code == 403
        assert press.delete(f"/applications/{own}").status_code == 403
        assert press.read(f"/applications/{own}")["bibjson"] == application(number)["bibjson"]
    assert admin.read("/applications", status=["on hold", "rejected"])["total"] == 2


def test_what_was_read_can_be_sent_back_unchanged(press):
    path = f"/applications/{apply(press, application())}"
    before = press.read(path)
    assert press.put(path, before).status_code == 204
    assert press.read(path) == before


def test_acceptance_needs_a_title_and_a_free_issn(admin, press, rival):
    empty = apply(press, {})
    assert fields_of(decide(admin, empty, "accepted")) == ["bibjson.eissn", "bibjson.title"]
    listed(admin, press, application(1))
    copy = apply(rival, application(2, pissn=issn(1)))
    assert fields_of(decide(admin, copy, "accepted"), 409) == ["bibjson.pissn"]
    assert (status_of(admin, empty), status_of(admin, copy)) == ("pending", "pending")
    assert admin.get(f"/journals/issn:{issn(2)}").status_code == 404


def test_a_decision_is_checked_and_a_final_one_stands(admin, press):
    own = apply(press, application())
    assert fields_of(decide(admin, own, "pending", notes="x")) == ["notes", "status"]
    assert decide(admin, "unknown", "accepted").status_code == 404
    press.put(f"/applications/{own}", application(2))
    assert decide(admin, own, "accepted", revision=1).status_code == 409
    accepted = decide(admin, own, "accepted", revision=2).json()
    assert decide(admin, own, "accepted").json() == accepted
    assert decide(admin, own, "rejected").status_code == 409


def test_update_requests_are_for_ones_own_journal_and_one_is_open(admin, press, rival):
    journal_id = listed(admin, press, application())
    assert rival.post("/applications", application(1, journal_id)).status_code == 404
    assert press.post("/applications", application(1, "unknown")).status_code == 404
    request = apply(press, application(1, journal_id, title="First thought"))
    assert apply(press, application(1, journal_id, title="Second thought")) == request
    assert press.read(f"/applications/{request}")["bibjson"]["title"] == "Second thought"
    other = listed(admin, press, application(2))
    moved = press.put(f"/applications/{request}", application(1, other))
    assert fields_of(moved) == ["admin.current_journal"]
    decide(admin, request, "in progress")
    assert press.post("/applications", application(1, journal_id)).status_code == 403
    decide(admin, request, "rejected")
    assert apply(press, application(1, journal_id)) != request


def test_a_bulk_is_checked_whole_before_any_of_it_is_stored(admin, press, rival):
    faulty = [application(1), application(2, eissn="x"), 7, application(3, boai="yes")]
    assert fields_of(press.post("/bulk/applications", faulty)) == [
        "[1].bibjson.eissn",
        "[2]",
        "[3].bibjson.boai",
    ]
    many = [application(number) for number in range(120)]
    foreign = press.post("/bulk/applications", [*many, application(1, "unknown")])
    assert fields_of(foreign, 404) == ["[120].admin.current_journal"]
    for body in ({}, [], [{}] * 1001):
        assert press.post("/bulk/applications", body).status_code == 400
    assert press.read("/applications")["total"] == 0

    ids = [created["id"] for created in press.post("/bulk/applications", many).json()]
    assert press.read(f"/applications/{ids[119]}")["bibjson"] == many[119]["bibjson"]
    decide(admin, ids[119], "on hold")
    assert fields_of(press.delete("/bulk/applications", ids), 403) == ["[119]"]
    assert fields_of(rival.delete("/bulk/applications", ids[:1]), 404) == ["[0]"]
    assert fields_of(press.delete("/bulk/applications", [ids[0], 5])) == ["[1]"]
    assert press.read("/applications")["total"] == 120
    assert press.delete("/bulk/applications", [*ids[:119], ids[0]]).status_code == 204
    assert press.read("/applications")["total"] == 1


def test_a_withdrawn_journal_is_hidden_and_hides_no_other(admin, press, rival, anonymous):
    old = listed(admin, press, application())
    assert admin.patch(f"/journals/{old}", {"admin": {"in_doaj": False}}).status_code == 200
    assert admin.get(f"/journals/{old}").status_code == 404
    assert press.get(f"/journals/{old}/details").status_code == 404
    assert admin.read(f"/journals/{old}/details")["owner"] == press.id
    assert press.post("/applications", application(1, old)).status_code == 404
    new = listed(admin, rival, application())
    admin.patch(f"/journals/{old}", {"seal": True})
    assert anonymous.read(f"/journals/issn:{issn(1)}")["id"] == new
    assert "owner" not in anonymous.read(f"/journals/{new}/details")
    assert admin.patch(f"/journals/{old}", {"in_doaj": True}).status_code == 409
    admin.sandbox.settle()
    assert [found["id"] for found in anonymous.read("/search/journals/*")["results"]] == [new]
    assert admin.read("/search/journals", show="withdrawn")["results"][0]["id"] == old
    assert press.get("/search/journals?show=withdrawn").status_code == 403
    assert [api.read("/search/journals", show="mine")["total"] for api in (press, rival)] == [0, 1]


def test_an_admin_sets_the_owner_and_continuations(admin, press, rival):
    path = f"/journals/{(journal_id := listed(admin, press, application()))}"
    assert fields_of(admin.patch(path, {"owner": "nobody"})) == ["owner"]
    assert fields_of(admin.patch(path, {"in_doaj": None})) == ["in_doaj"]
    assert fields_of(admin.patch(path, {"title": "x", "replaces": ["y"]})) == [
        "replaces[0]",
        "title",
    ]
    changed = admin.patch(path, {"owner": rival.id, "bibjson": {"replaces": [issn(5)]}})
    assert changed.json()["bibjson"]["replaces"] == [issn(5)]
    assert press.post("/applications", application(1, journal_id)).status_code == 404
    assert rival.post("/applications", application(1, journal_id)).status_code == 201
    assert "replaces" not in admin.patch(path, {"replaces": None}).json()["bibjson"]


def test_journals_are_searched_by_words_and_short_fields(admin, press, anonymous):
    described = [
        ("Études de Mousse", "North Press", "cc-by"),
        ("Moss: Form/Function", "South Press", "CC BY-NC"),
        ("Annals of Lichen", "North Press", "CC BY"),
    ]
    for number, (title, publisher, licence) in enumerate(described):
        details = {"title": title, "publisher": {"name": publisher}, "license": [{"type": licence}]}
        listed(admin, press, application(number, **details))
    admin.sandbox.settle()

    def found(query):
        results = anonymous.read(f"/search/journals/{query}", sort="title:asc")["results"]
        return [journal["bibjson"]["title"][:4] for journal in results]

    assert found("etudes") == ["Étud"]
    assert found("Moss: Form/Function") == found("title:moss") == ["Moss"]
    assert found("publisher:north") == found('license:"CC BY"') == ["Anna", "Étud"]
    assert found(f"issn:{issn(2)}") == found(issn(2).replace("-", "")) == ["Anna"]
    assert found("bibjson.license.NC:true") == ["Moss"]
    assert found("fern") == []

    first = anonymous.read("/search/journals/title:*", sort="title:desc", pageSize=2)
    second = requests.get(first["next"]).json()
    assert (first["total"], first["last"], "prev" in first) == (3, first["next"], False)
    assert [journal["bibjson"]["title"] for journal in second["results"]] == ["Annals of Lichen"]
    assert "next" not in second
    assert requests.get(second["prev"]).json()["results"] == first["results"]
    for sort in ("title:up", "colour:asc", ":asc"):
        assert fields_of(anonymous.get(f"/search/journals/*?sort={sort}")) == ["sort"]


def test_applications_are_found_only_by_their_owner_and_admins(admin, press, rival):
    kept, deleted = apply(press, application(1)), apply(press, application(2))
    apply(rival, application(3))
    decide(admin, kept, "on hold")
    press.delete(f"/applications/{deleted}")
    admin.sandbox.settle()
    assert [found["id"] for found in press.read("/search/applications/*")["results"]] == [kept]
    assert rival.read(f"/search/applications/issn:{issn(1)} OR NOT invented")["total"] == 0
    assert admin.read("/search/applications/invented")["total"] == 2
    assert admin.read("/search/applications", q='status:"on hold"')["total"] == 1
    page = admin.get("/search/applications/*", params={"api_key": admin.key})
    assert admin.key not in page.text
