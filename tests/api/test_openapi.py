import json

from chalicelib.api.openapi import document
from tools.openapi import PATH


def test_the_committed_document_is_current():
    assert json.loads(PATH.read_text(encoding="utf-8")) == document(), "run `make openapi`"


def test_the_served_document_names_its_own_address(sandbox, anonymous):
    served = anonymous.get("/openapi.json").json()
    assert served == document() | {"servers": [{"url": f"{sandbox.url}/api/v1"}]}
