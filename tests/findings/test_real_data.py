"""Two real institutions' records, with DOAJ's real prices."""

from chalicelib.catalogue.journal_datasets import journal_document
from chalicelib.domain.journals.importing import with_import
from chalicelib.domain.journals.journal import Journal
from chalicelib.domain.jsonio import loads
from chalicelib.sheets.doaj.reading import read_journals
from tests.catalogue.support import STAMP, list_journals


def test_bristol_and_ucl_share_one_article_and_are_each_credited_half(real_data, backend, admin):
    shared = loads((real_data / "expected.json").read_text())["records"]["shared_article"]
    accounts = {name: admin.new_account(name) for name in shared["owners"]}
    for name, account in accounts.items():
        lines = (real_data / f"records/{name}.jsonl").read_bytes().splitlines()
        account.publish(*map(loads, lines))
    prices = read_journals((real_data / "doaj/prices-2021.csv").read_bytes(), as_of="2021")
    journals = (
        with_import(Journal(str(row.row), STAMP, STAMP), row, STAMP) for row in prices.journals
    )
    list_journals(backend, *(journal_document(journal, 1) for journal in journals))

    report = admin.read("/stats/institution", q=shared["doi"])
    assert [row["total_gbp"] for row in report["results"]] == [1020, 1020]
    assert report["overall"]["total_gbp"] == shared["apc_total_gbp"]
    for account in accounts.values():
        [finding] = account.read("/findings", kind="shared_article")["results"]
        assert (finding["doi"], finding["cost_gbp"]) == (shared["doi"], 1020)
    counts = admin.read("/findings")["counts"]
    assert counts["above_list_price"] > 0
    assert sum(counts.values()) < admin.read("/stats")["payments"] / 25
    check = admin.read("/check", issn="1932-6203", amount_gbp=9000)
    assert (check["list_price"]["amount"], check["above_list_price"]) == (1795, True)
    assert 900 < check["others_paid"]["median_gbp"] < 1200
