"""OpenAPC's payments as a catalogue, made by the product's own code.

The register and the core are left out, because the emulator would take an hour to fill them.
"""

import csv
import lzma
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import count, islice
from pathlib import Path

from benchmarks.support import real_data
from chalicelib.catalogue.articles import ARTICLES, document_of
from chalicelib.catalogue.dataset import Document, Source
from chalicelib.catalogue.rebuilding import rebuild
from chalicelib.domain.articles import Article, PaymentOwner
from chalicelib.domain.identifiers import ARTICLE_IDENTIFIERS, normalise_issn
from chalicelib.domain.indexing import index_of
from chalicelib.domain.jsonio import Json, dumps, loads
from chalicelib.domain.money import to_pence_precision
from chalicelib.domain.pricing import price
from chalicelib.domain.records import without_blanks
from chalicelib.domain.text import digest
from chalicelib.storage.backend import Backend
from chalicelib.storage.bucket import Bucket
from chalicelib.storage.heads import Head, load_head, swap_head

PAYMENTS = 248_726

_ISSNS = {"issn": "issn", "issn_print": "p-issn", "issn_electronic": "e-issn", "issn_l": "issn-l"}
_STAMP = "2026-01-01T00:00:00.000000Z"


def owner_of(institution: str) -> str:
    return digest(institution, length=16)


def documents(size: int = PAYMENTS) -> Iterator[Document]:
    """An even sample of the rows or, past the real size, all of them again under new DOIs."""
    step = max(1, PAYMENTS // size)
    rows = (_document(row, copy) for copy in count() for row in islice(_rows(), 0, None, step))
    return islice(rows, size)


def build(backend: Backend, size: int = PAYMENTS) -> None:
    rebuild(backend, Source(ARTICLES, lambda _: documents(size)))


def load(backend: Backend, size: int = PAYMENTS) -> None:
    """Give an empty system this catalogue. The first build is kept in the temporary folder."""
    kept = Path(tempfile.gettempdir(), f"apc-monitor-openapc-{size}-{ARTICLES.fingerprint}")
    bucket, folder = Bucket(backend), Head(ARTICLES.name).folder
    if kept.exists():
        for path in kept.glob("*.duckdb"):
            bucket.put(folder + path.name, path.read_bytes())
        head = Head.from_json(loads((kept / "head.json").read_bytes()))
        swap_head(backend, replace(head, version=load_head(backend, ARTICLES.name).version))
        return
    build(backend, size)
    with tempfile.TemporaryDirectory() as scratch:
        made = Path(scratch, "made")
        made.mkdir()
        for file in bucket.list(folder):
            (made / file.key.removeprefix(folder)).write_bytes(bucket.get(file.key) or b"")
        (made / "head.json").write_text(dumps(load_head(backend, ARTICLES.name).to_json()))
        if not kept.exists():
            shutil.move(made, kept)


def _rows() -> Iterator[dict[str, str]]:
    with lzma.open(real_data() / "openapc/all-248726.csv.xz", "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            yield {name: "" if cell == "NA" else cell.strip() for name, cell in row.items()}


def _document(row: dict[str, str], copy: int) -> Document:
    if copy:
        row |= {"doi": f"{row['doi']}.{copy}", "pmid": "", "pmcid": "", "url": ""}
    record, public_id = _record(row), digest(row["doi"])
    [payment] = record["jm:apc"]
    payment["ref"] = digest(public_id, length=20)
    price(payment, None)
    payment["amount_inc_vat_gbp"] = payment["amount_gbp"]  # OpenAPC's amounts include any VAT.
    article = Article.model_construct(
        id=public_id,
        state="live",
        joined_to=None,
        revision=1,
        created_date=_STAMP,
        last_updated=_STAMP,
        record=record,
        index=index_of(record),
        apc_owners=[PaymentOwner(owner=owner_of(row["institution"]), ref=payment["ref"])],
        contributions=[],
        joined_ids={},
    )
    return document_of(article)


def _record(row: dict[str, str]) -> Json:
    identifiers = {
        kind: normalise(row[kind]) for kind, normalise in ARTICLE_IDENTIFIERS.items() if row[kind]
    }
    issns = {kind: normalise_issn(row[column]) for column, kind in _ISSNS.items() if row[column]}
    payment = {
        "organisation_name": row["institution"],
        "date_paid": row["period"],
        "amount": to_pence_precision(Decimal(row["euro"])),
        "currency": "EUR",
    }
    record: Json = without_blanks(
        {
            "dc:identifier": [
                {"type": kind, "id": id_} for kind, id_ in identifiers.items() if id_
            ],
            "dcterms:publisher": {"name": row["publisher"]},
            "dc:source": {
                "name": row["journal_full_title"],
                "identifier": [{"type": kind, "id": id_} for kind, id_ in issns.items() if id_],
                "oa_type": {"TRUE": "hybrid", "FALSE": "oa"}.get(row["is_hybrid"]),
            },
            "jm:apc": [payment],
            "ali:license_ref": [{"url": row["license_ref"]}],
        }
    )
    return record
