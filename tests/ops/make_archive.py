"""`python -m tests.ops.make_archive`: keep an archive in this release's format for later ones.

Once a release is out, its archive is never made again or edited.
"""

import json
import sys
from pathlib import Path

from chalicelib.domain.jsonio import dumps
from chalicelib.ops.backup.archive import FORMAT
from chalicelib.ops.backup.saving import save
from chalicelib.ops.sandbox.resources import local_backend
from chalicelib.ops.sandbox.system import Sandbox
from chalicelib.storage import bodies
from tests.api.tour import RETURN, succeeded
from tests.ops.systems import answers, lived_in, paths_to_compare
from tests.support import Api, record

FOLDER = Path(__file__).with_name("archives")


def main(name):
    backend = local_backend()
    with Sandbox(backend, pumping=False) as sandbox:
        world = lived_in(Api(sandbox, sandbox.admin_key))
        # Work that is still pending has to be taken up by whichever release opens the archive.
        succeeded(world.other.post("/apc", record(60, doi="10.5555/pending")))
        succeeded(world.other.post("/uploads", data=RETURN.format("waiting").encode()))
        save(backend, FOLDER / f"{name}.zip")
        sandbox.settle()
        kept = {
            "invented_key": world.owner.key,
            "applied_upload": world.applied,
            "checked_upload": world.checked,
            "answers": answers(world.owner, paths_to_compare(world)),
        }
    (FOLDER / f"{name}.json").write_text(json.dumps(json.loads(dumps(kept)), indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else f"format-{FORMAT}.{bodies.FORMAT}")
