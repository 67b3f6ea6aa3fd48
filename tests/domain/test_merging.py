from decimal import Decimal

from chalicelib.domain.accounts import Account
from tests.domain.memory_core import MemoryCore
from tests.support import record

ORCID = {"type": "orcid", "id": "0000-0002-1825-0097"}
OTHER_ORCID = {"type": "orcid", "id": "0000-0001-5109-3700"}
EMAIL = {"type": "email", "id": "author@example.org"}


def merged(*fields, payment=None):
    core = MemoryCore()
    for owner, own in zip("abc", fields, strict=False):
        core.send(owner, record(doi="10.5555/x", fields=own, payment=payment))
    return core.live()[0]


def viewer(account_id, *roles):
    return Account(id=account_id, name="", organisation="", roles=roles, created_date="")


def test_single_values_come_from_the_earliest_and_version_and_access_from_the_latest():
    article = merged(
        {
            "dc:title": "First",
            "dc:source": {"name": "Journal"},
            "rioxxterms:version": "AM",
            "ali:free_to_read": {"free_to_read": False, "end_date": "2020"},
        },
        {
            "dc:title": "Second",
            "dc:source": {"name": "Jnl", "oa_type": "oa"},
            "rioxxterms:version": "VoR",
            "ali:free_to_read": {"free_to_read": True},
        },
        {"rioxxterms:type": "Article"},
    ).record
    assert (article["dc:title"], article["rioxxterms:type"]) == ("First", "Article")
    assert article["dc:source"] == {"name": "Journal", "oa_type": "oa"}
    assert article["rioxxterms:version"] == "VoR"
    assert article["ali:free_to_read"] == {"free_to_read": True}


def test_people_match_by_identifier_and_else_by_name():
    authors = merged(
        {"rioxxterms:author": [{"name": "A. One", "identifier": [ORCID]}, {"name": "Müller"}]},
        {
            "rioxxterms:author": [
                {"name": "muller", "affiliation": [{"name": "Institute"}]},
                {"name": "A. One", "identifier": [OTHER_ORCID]},
                {"name": "One, A", "identifier": [ORCID]},
            ]
        },
    ).record["rioxxterms:author"]
    assert authors == [
        {"name": "A. One", "identifier": [ORCID]},
        {"name": "Müller", "affiliation": [{"name": "Institute"}]},
        {"name": "A. One", "identifier": [OTHER_ORCID]},
    ]


def test_two_authors_with_one_name_stay_two():
    twins = {"rioxxterms:author": [{"name": "J Wang"}, {"name": "J Wang"}]}
    assert merged(twins, twins).record["rioxxterms:author"] == twins["rioxxterms:author"]


def test_two_grants_from_one_funder_stay_two():
    def grants(*numbers):
        return {"rioxxterms:project": [{"funder_name": "MRC", "grant_number": n} for n in numbers]}

    projects = merged(grants("G1"), grants("G2", "g1"), grants(None)).record["rioxxterms:project"]
    assert [project["grant_number"] for project in projects] == ["G1", "G2"]


def test_lists_are_united_without_duplicates():
    article = merged(
        {"dc:subject": ["Law", "Art"], "ali:license_ref": [{"type": "CC BY"}]},
        {"dc:subject": ["law", "Music"], "ali:license_ref": [{"type": "CC-BY", "version": "4.0"}]},
    ).record
    assert article["dc:subject"] == ["Law", "Art", "Music"]
    assert article["ali:license_ref"] == [{"type": "CC BY", "version": "4.0"}]


def test_private_fields_show_only_to_their_sender_and_admins():
    disguised = {"type": "contact", "id": "mailto:other@example.org"}
    article = merged(
        {"rioxxterms:author": [{"name": "Author", "identifier": [EMAIL, disguised]}]},
        {"rioxxterms:author": [{"name": "Author"}]},
        payment={"notes": "secret", "submitted_by": {"name": "Clerk"}},
    )

    def seen(reader):
        text = str(article.record_for(reader))
        return text.count("example.org"), text.count("secret"), text.count("Clerk")

    assert seen(None) == seen(viewer("z", "contributor")) == (0, 0, 0)
    assert seen(viewer("a", "contributor")) == (2, 1, 1)
    assert seen(viewer("b", "contributor")) == (0, 1, 1)
    assert seen(viewer("z", "admin")) == (2, 2, 2)


def test_the_index_has_every_field():
    core = MemoryCore()
    fields = {
        "dc:title": "Über: the “Title”!",
        "dc:source": {"identifier": [{"type": "e-issn", "id": "20493630"}]},
    }
    payment = {"vat_gbp": 0.2, "additional_costs": 5, "fund": [{"name": "RCUK"}]}
    ids = {"doi": "10.5555/X", "pmid": "1", "pmcid": "2", "url": "http://example.org/x"}
    core.send("a", record(0.1, 1000, fields=fields, payment=payment, **ids))
    assert core.live()[0].index.to_json() == {
        "apc_total_amount_gbp": Decimal("1000.10"),
        "apc_total_vat_gbp": Decimal("0.40"),
        "apc_total_gbp": Decimal("1000.50"),
        "sum_total_gbp": Decimal("1010.50"),
        "doi": "10.5555/x",
        "pmcid": "PMC2",
        "pmid": "1",
        "url": "http://example.org/x",
        "issn": ["2049-3630"],
        "funds": ["RCUK"],
        "ascii_unpunc_title": "uber the title",
    }
