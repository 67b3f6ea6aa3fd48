"""`make openapi`: write docs/openapi.json from the routes."""

import json

from chalicelib.api.openapi import document
from tools.toolchain import ROOT

PATH = ROOT / "docs" / "openapi.json"

if __name__ == "__main__":
    PATH.write_text(json.dumps(document(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
