"""Invented journals and files of them, and ways to load them."""

import csv
import io
import uuid

from stdnum import issn as issn_standard

from chalicelib.domain.accounts import Account
from chalicelib.domain.journals.journal import Journal
from chalicelib.sheets.doaj.reading import read_journals
from chalicelib.storage import journals as store
from chalicelib.workflows.journal_upload import import_journals

TITLE, PRINT, ONLINE = (
    "Journal title",
    "Journal ISSN (print version)",
    "Journal EISSN (online version)",
)


def account(name, *roles):
    return Account(id=name, name=name, organisation=name, roles=list(roles), created_date="2024")


ADMIN, PRESS = account("reviewer", "admin"), account("press", "publisher")


def issn(number):
    digits = f"{9000000 + number}"
    return issn_standard.format(digits + issn_standard.calc_check_digit(digits))


def application(number=1, journal=None, **bibjson):
    described = {"title": f"Invented Studies {number}", "eissn": issn(number)} | bibjson
    admin = {"admin": {"current_journal": journal}} if journal else {}
    return {"bibjson": {name: v for name, v in described.items() if v is not None}} | admin


def table(*rows, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}), **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def load(backend, data, **options):
    """Import a file without the upload machinery. Gives what was applied."""
    return import_journals(backend, uuid.uuid4().hex, read_journals(data, **options).journals)


def stored_journals(backend):
    return [Journal(**stored.body) for stored in store.scan(backend, store.JOURNAL)]


def upload(admin, data, **options):
    """Import a file over HTTP. Gives the finished upload."""
    response = admin.post("/uploads", data=data, params={"kind": "journals"} | options)
    assert response.status_code == 202, response.text
    admin.sandbox.settle()
    return admin.read(f"/uploads/{response.json()['id']}")


def fields_of(response, status=400):
    assert response.status_code == status, response.text
    return sorted(problem["field"] for problem in response.json()["problems"])
