import pytest

from chalicelib.domain.errors import Conflict
from chalicelib.domain.findings import KINDS
from chalicelib.ops.demo.loading import load_demo


def test_the_demo_has_every_kind_of_finding(demo):
    counts = demo.api("contributor").read("/findings")["counts"]
    assert [kind for kind in KINDS if not counts[kind]] == []


def test_a_kept_demo_is_not_loaded_again(demo):
    before = demo.api("admin").read("/accounts")["total"]
    assert load_demo(demo.sandbox) == {}
    assert demo.api("admin").read("/accounts")["total"] == before


def test_invented_data_is_kept_out_of_a_sandbox_in_use(sandbox, admin, library):
    with pytest.raises(Conflict, match="Drop --demo"):
        load_demo(sandbox)
    assert admin.read("/accounts")["total"] == 2
