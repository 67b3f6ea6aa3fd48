"""The UK's real records, through HTTP, the register, the stream and the public core."""

from chalicelib.domain.jsonio import loads
from chalicelib.domain.money import cost
from chalicelib.storage.core import PublicCore


def public_records(backend):
    return {
        article.id: (article.last_updated, article.record)
        for article in PublicCore(backend).scan()
        if article.state == "live"
    }


def test_the_real_records_add_up_to_the_penny(real_data, backend, sandbox, admin, anonymous):
    expected = loads((real_data / "expected.json").read_text())["records"]
    files = {
        path.stem: [loads(line) for line in path.read_bytes().splitlines()]
        for path in sorted((real_data / "records").glob("*.jsonl"))
    }
    accounts = {name: admin.new_account(name) for name in files}
    for name, records in files.items():
        accounts[name].publish(*records)

    published = public_records(backend)
    costs = [cost(payment) for _, record in published.values() for payment in record["jm:apc"]]
    assert (len(published), len(costs), costs.count(0), sum(costs)) == tuple(
        expected[figure] for figure in ("articles", "payments", "free", "total_gbp")
    )
    stats = anonymous.read("/stats")
    figures = stats.keys() & expected.keys()
    assert {name: stats[name] for name in figures} == {name: expected[name] for name in figures}
    assert {"total_gbp", "median_gbp", "additional_costs_gbp"} <= figures

    accounts["ucl"].publish(*files["ucl"])
    accounts["durham"].publish(*files["durham"])
    assert public_records(backend) == published

    doi = expected["shared_article"]["doi"]
    shared = admin.read(f"/records/{doi}")
    assert shared["index"]["apc_total_gbp"] == expected["shared_article"]["apc_total_gbp"]
    assert [entry["owner"] for entry in shared["admin"]["apc_owners"]] == [
        accounts[name].id for name in expected["shared_article"]["owners"]
    ]

    assert accounts["bristol"].delete(f"/apc/{doi}").status_code == 200
    sandbox.settle()
    [ucl_alone] = [record for record in files["ucl"] if record["dc:identifier"][0]["id"] == doi]
    left = anonymous.read(f"/records/{doi}")["record"]
    assert [cost(payment) for payment in left.pop("jm:apc")] == [1020]
    assert left == {name: value for name, value in ucl_alone.items() if name != "jm:apc"}
