import pytest


@pytest.fixture
def library(admin):
    return admin.new_account("Invented University")


@pytest.fixture
def other_library(admin):
    return admin.new_account("Another College")
