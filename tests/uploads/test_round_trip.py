"""An export in the Jisc layout, uploaded to an empty system, gives the same statistics."""

import pytest

from tests.support import Api, record
from tests.uploads.support import row, send, statistics

DESCRIBED = {
    "dc:title": "=Total",
    "dcterms:publisher": {"name": "None"},
    "dc:source": {"name": "Invented Letters", "oa_type": "hybrid"},
    "rioxxterms:type": "Article (Hybrid journal)",
    "rioxxterms:publication_date": "2011-12",
    "rioxxterms:author": [
        {"name": "No Id"},
        {"name": "Ng, A.", "identifier": [{"type": "orcid", "id": "0000-0002-1825-0097"}]},
    ],
    "rioxxterms:project": [
        {"funder_name": f"Council {n}", "grant_number": f"{n}"} for n in range(5)
    ],
    "ali:license_ref": [{"type": "CC BY"}, {"type": "House terms"}],
}
FUNDED = {
    "vat_gbp": 20,
    "additional_costs": 15,
    "date_paid": "2024",
    "date_applied": "2023-12-30",
    "fund": [{"name": "COAF", "amount_gbp": 70}, {"name": "Library"}, {"name": "RCUK"}],
}


def fill(library, other_library):
    library.publish(
        record(100, 100, doi="10.5555/a", payment=FUNDED, fields=DESCRIBED),
        record(0, pmid="123"),
        record(-50, -50, doi="10.5555/refunded"),
        record(doi="10.5555/usd") | {"jm:apc": [{"amount": 1500, "currency": "USD"}]},
        record(doi="10.5555/unpriced") | {"jm:apc": [{"amount": 1500}]},
    )
    other_library.publish(record(900, doi="10.5555/a"))
    send(other_library, [row("", "5"), row("", "5"), row("", "6", "Yaws"), row("", "")])


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_an_export_comes_back_with_the_same_statistics(
    library, other_library, anonymous, new_sandbox, file_format
):
    fill(library, other_library)
    exported = anonymous.get("/export", params={"layout": "jisc", "format": file_format}).content
    empty = new_sandbox()
    newcomer = Api(empty, empty.admin_key).new_account("Newcomer")
    for _ in range(2):
        send(newcomer, exported)
        assert statistics(newcomer) == statistics(anonymous)
    assert anonymous.read("/stats")["payments"] == 12


def test_an_account_can_upload_its_own_export_without_counting_anything_twice(
    library, other_library
):
    fill(library, other_library)
    before = statistics(library)
    for account in (library, other_library):
        send(account, account.get("/export", params={"layout": "jisc", "mine": "true"}).content)
    assert statistics(library) == before
