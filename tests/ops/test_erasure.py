import zipfile

import pytest

from chalicelib.domain.errors import Conflict
from chalicelib.ops.audit.verifying import verify
from chalicelib.ops.backup.saving import save
from chalicelib.ops.erasure import erase_account
from chalicelib.storage.accounts import Accounts
from tests.api.tour import DOI, RETURN, SECRETS, World, private_record, succeeded
from tests.ops.systems import every_stored_byte
from tests.support import BULKY, record

PERSON = "Ysolde Librarian"
PERSONAL = (*SECRETS[:3], PERSON)
SHEET = "DOI,Submitted by,Notes,APC paid (£) including VAT if charged\n"
SHEET += f"{DOI},{SECRETS[1]},{SECRETS[2]},7"


def places_holding(backend, texts):
    stored = every_stored_byte(backend).items()
    return {place for place, content in stored if any(text.encode() in content for text in texts)}


def erase(api):
    backend = api.sandbox.backend
    return erase_account(backend, Accounts(backend).get(api.id))


def test_erasure_leaves_no_personal_data_anywhere_and_every_payment(backend, admin, tmp_path):
    world = World(admin)
    owner, sandbox = world.owner, world.sandbox
    admin.patch(f"/accounts/{owner.id}", {"name": PERSON})
    world.other.publish(record(3, doi=DOI, payment={"notes": "another's note"}))
    for amount in (1, 2):
        owner.publish(private_record(amount, "10.5555/bulky") | {"jm:provenance": [BULKY]})
    upload = succeeded(owner.post(f"/uploads?filename={PERSON}.csv", data=SHEET.encode()))["id"]
    sandbox.settle()
    succeeded(owner.post(f"/uploads/{upload}/undo"))
    reviewed = {"status": "revisions_required", "note": f"Ask {PERSON}"}
    succeeded(admin.post(f"/applications/{world.applications[1]}/status", reviewed))
    sandbox.settle()
    sandbox.functions.run_schedule("snapshot")
    succeeded(owner.post("/apc", private_record(4, "10.5555/pending")))
    kinds = {place.partition("/")[0] for place in places_holding(backend, PERSONAL)}
    assert kinds >= {"accounts", "register", "core", "bodies", "uploads", "journals"}
    total, public = admin.read("/stats")["total_gbp"], world.spare.read(f"/records/{DOI}")

    erased = erase(owner)
    sandbox.settle()

    assert (erased.articles, places_holding(backend, PERSONAL)) == (3, set())
    for path in ("/search/private?q=*", "/export?format=jsonl", "/payments", "/changes"):
        assert not any(text in owner.get(path).text for text in PERSONAL), path
    assert admin.read("/stats")["total_gbp"] == total + 4
    assert world.spare.read(f"/records/{DOI}")["record"] == public["record"]
    assert "another's note" in world.other.get(f"/apc/{DOI}").text
    assert verify(backend, lag=0).differences == []
    save(backend, tmp_path / "after.zip")
    assert not any(
        "original" in name for name in zipfile.ZipFile(tmp_path / "after.zip").namelist()
    )
    assert (erase(owner).requests, erase(owner).articles) == (0, 0)


def test_undoing_an_upload_after_an_erasure_brings_back_the_payment_alone(backend, admin):
    library = admin.new_account("Example University")
    library.publish(private_record(1200, "10.5555/sheet"))
    upload = succeeded(library.post("/uploads", data=RETURN.format("sheet").encode()))["id"]
    with pytest.raises(Conflict, match="still running"):
        erase(library)
    admin.sandbox.settle()
    erase(library)
    succeeded(library.post(f"/uploads/{upload}/undo"))
    admin.sandbox.settle()
    assert (admin.read("/stats")["total_gbp"], places_holding(backend, PERSONAL)) == (1200, set())
