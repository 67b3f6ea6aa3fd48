import pytest

from chalicelib.domain.names import Alias, Aliases, licence_name
from chalicelib.workflows import reports
from chalicelib.workflows.cataloguing import take_snapshot
from chalicelib.workflows.reports import ReportQuery
from tests.catalogue.support import add, another_function, article, paid


@pytest.mark.parametrize(
    ("aspect", "one", "other", "same"),
    [
        ("publisher", "OUP", "Oxford University Press (OUP)", True),
        ("publisher", "PLoS", "Public Library of Science", True),
        ("publisher", "Wiley-Blackwell", "John Wiley & Sons, Inc.", True),
        ("publisher", "Elsevier B.V.", " ELSEVIER ", True),
        ("publisher", "Quill Press (UK)", "Quill Press", False),
        ("publisher", "Royal Society", "Royal Society of Chemistry", False),
        ("institution", "The Université d'Avon", "universite davon", True),
        ("institution", "清华大学", "青花大学", False),
        ("licence", "CCBY", "https://creativecommons.org/licenses/by/4.0/", True),
        ("licence", "CC BY", "CC BY-NC", False),
    ],
)
def test_which_spellings_are_one_name(aspect, one, other, same):
    aliases = Aliases()
    assert (aliases.group_key(aspect, one) == aliases.group_key(aspect, other)) == same


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Creative Commons Attribution 4.0 International (CC BY 4.0)", "CC BY"),
        ("cc-by-nd-nc", "CC BY-NC-ND"),
        ("http://creativecommons.org/publicdomain/zero/1.0/", "CC0"),
        ("CC BY or CC BY-NC", None),
    ],
)
def test_licence_names(text, name):
    assert licence_name(text) == name


def test_a_circle_that_two_admins_made_at_once_is_one_group():
    aliases = Aliases([Alias("fund", "A", "B"), Alias("fund", "B", "A"), Alias("fund", "C", "B")])
    assert len({aliases.group_key("fund", name) for name in "ABC"}) == 1


def totals(backend, aspect):
    rows = reports.report(backend, aspect, ReportQuery())["results"]
    return {row["value"]: (row["payments"], row["total_gbp"]) for row in rows}


def test_an_admin_joins_and_parts_names_without_changing_any_record(backend, admin, anonymous):
    funds = [
        {"name": "Pot", "amount_gbp": 4},
        {"name": "Kitty", "amount_gbp": 5},
        {"amount_gbp": 1},
    ]
    add(backend, article(paid(10, fund=funds), publisher="QP"), article(20, publisher="Quill"))
    take_snapshot(backend)
    apart = totals(backend, "publisher")
    for aspect, alias, name in (
        ("publisher", "qp", "Quill Press"),
        ("publisher", "Quill", "QP"),
        ("fund", "Pot", "Kitty"),
    ):
        reply = admin.post("/aliases", {"aspect": aspect, "alias": alias, "name": name})
        assert reply.status_code == 201
    for reader in (backend, another_function(backend)):
        assert totals(reader, "publisher") == {"Quill Press": (2, 30)}
        assert totals(reader, "fund") == {"Kitty": (1, 9), None: (2, 21)}
    found = anonymous.read("/search/public", publisher="Quill Press")["results"]
    assert [each["record"]["dcterms:publisher"]["name"] for each in found] == ["QP", "Quill"]
    assert anonymous.read("/aliases", source="admin", aspect="publisher")["total"] == 2
    take_snapshot(backend)
    for alias in ("QP", "quill"):
        assert admin.delete(f"/aliases/publisher/{alias}").status_code == 204
    assert totals(backend, "publisher") == apart == {"Quill": (1, 20), "QP": (1, 10)}


def test_aliases_that_cannot_work_are_refused(backend, admin):
    def post(alias, name, api=admin):
        return api.post("/aliases", {"aspect": "publisher", "alias": alias, "name": name})

    assert post("A", "B", admin.new_account("Avon")).status_code == 403
    assert post("Oxford University Press", "OUP").status_code == 409
    assert post("Quill", "NULL").status_code == 400
    assert admin.delete("/aliases/publisher/OUP").status_code == 409
    assert admin.delete("/aliases/publisher/nothing").status_code == 404
    assert post("OUP", "OUP").status_code == 201
    add(backend, article(publisher="OUP"), article(publisher="Oxford Journals"))
    assert set(totals(backend, "publisher")) == {"OUP", "Oxford University Press"}
