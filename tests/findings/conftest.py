import pytest

from chalicelib.domain.accounts import Account
from chalicelib.workflows.findings import FindingsQuery, list_findings

OPERATOR = Account.model_construct(id="operator", roles=["admin"])


@pytest.fixture
def findings(backend):
    def of_kind(kind):
        return list_findings(backend, FindingsQuery(kind=kind, pageSize=100), OPERATOR).results

    return of_kind
