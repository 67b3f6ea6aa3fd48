import pytest

from tests.web.demo_site import demo_site
from tests.web.visitor import Visitor


@pytest.fixture(scope="session")
def demo():
    """Shared by the tests that change nothing."""
    with demo_site() as site:
        yield site


@pytest.fixture
def reader(demo):
    return Visitor(demo.sandbox)


@pytest.fixture
def library(admin):
    return admin.new_account("Northwick")


@pytest.fixture
def librarian(sandbox, library):
    return Visitor(sandbox, library.key)


@pytest.fixture
def operator(sandbox):
    return Visitor(sandbox, sandbox.admin_key)
