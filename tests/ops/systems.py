"""An invented system with some of everything, and the ways to compare two systems."""

import contextlib
import gzip
import zlib

from typer.testing import CliRunner

from chalicelib.ops.cli import cli
from chalicelib.storage.bucket import Bucket
from chalicelib.storage.dynamo import Table
from chalicelib.storage.tables import TABLES
from tests.api.tour import DOI, RETURN, SECRETS, World, succeeded
from tests.support import BULKY, record


def lived_in(admin):
    """A `World` with a shared, a joined, a deleted and a bulky article, and an undone upload."""
    world = World(admin)
    owner, other = world.owner, world.other
    other.publish(record(0.01, doi=DOI), record(30, pmid="7"), record(9, doi="10.5555/gone"))
    owner.publish(record(40, doi="10.5555/joined"))
    owner.publish(
        record(41, doi="10.5555/joined", pmid="7"),
        record(50, doi="10.5555/bulky", fields={"jm:provenance": [BULKY]}),
    )
    succeeded(other.delete("/apc/10.5555/gone"))
    undone = succeeded(owner.post("/uploads", data=RETURN.format("bulky").encode()))["id"]
    world.sandbox.settle()
    succeeded(owner.post(f"/uploads/{undone}/undo"))
    world.sandbox.settle()
    return world


def paths_to_compare(world):
    """Each is read with the owner's key."""
    return [
        "/account",
        "/stats",
        "/stats/institution",
        "/stats/publisher/Unwanted",
        f"/records/{DOI}",
        "/records/pmid:7",
        "/records/10.5555/bulky",
        f"/local/{SECRETS[-1]}",
        "/requests?pageSize=100",
        "/uploads",
        f"/uploads/{world.applied}",
        "/applications",
        f"/journals/{world.journal}",
    ]


def answers(api, paths):
    return {path: api.read(path) for path in paths}


def every_stored_byte(backend):
    """By where it is kept, and unpacked."""
    bucket = Bucket(backend)
    stored = {file.key: _unpacked(bucket.get(file.key)) for file in bucket.list("")}
    for spec in TABLES:
        for item in Table(backend, spec).scan():
            place = "/".join([spec.name, *(str(item[key]) for key in spec.keys)])
            stored[place] = repr(item).encode() + _unpacked(item.get("body", b""))
    return stored


def _unpacked(content):
    for unpack in (gzip.decompress, zlib.decompress):
        with contextlib.suppress(OSError, zlib.error):
            return unpack(content)
    return content


def command(*arguments, **options):
    return CliRunner().invoke(cli, list(map(str, arguments)), **options)
