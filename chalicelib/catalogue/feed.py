"""The change feed: each document's latest revision, in the order in which they were taken in.

It is read from the tables, tombstones included, so it does not depend on old change files.
"""

import base64
import binascii
import json
from dataclasses import astuple, dataclass, replace

from chalicelib.catalogue.dataset import Dataset, Document
from chalicelib.catalogue.parts import Bodies
from chalicelib.catalogue.reader import Catalogue
from chalicelib.domain.errors import BadInput, Conflict

_FORMAT = 1
_PAGE_BYTES = 3_000_000


@dataclass(frozen=True)
class Cursor:
    epoch: str = ""
    sequence: int = 0
    id: str = ""
    # A start date skips only what was there at the first call, never a later change.
    updated_from: float = 0.0
    skips_until: int = 0

    def encode(self) -> str:
        packed = json.dumps([_FORMAT, *astuple(self)], separators=(",", ":")).encode()
        return base64.urlsafe_b64encode(packed).decode().rstrip("=")

    @classmethod
    def decode(cls, text: str) -> "Cursor":
        try:
            version, *values = json.loads(base64.urlsafe_b64decode(text + "==="))
            cursor = cls(*values)
        except (ValueError, TypeError, binascii.Error, RecursionError):
            version, values = None, []
        expected = [type(value) for value in astuple(cls())]
        if version != _FORMAT or list(map(type, values)) != expected or not cursor.is_plain():
            raise BadInput.at("cursor", "This is not a cursor that the change feed gave.")
        return cursor

    def is_plain(self) -> bool:
        in_range = all(0 <= number < 2**63 for number in (self.sequence, self.skips_until))
        return in_range and self.id.isprintable()


@dataclass(frozen=True)
class FeedPage:
    documents: list[Document]
    cursor: str
    remaining: int  # Including this page.


def read_feed(
    catalogue: Catalogue, dataset: Dataset, given: str | None, since: float | None, limit: int
) -> FeedPage:
    head = catalogue.use(dataset, Bodies).head
    if not given:
        cursor = Cursor(head.epoch, 0, "", float(since or 0), head.sequence if since else 0)
    else:
        cursor = Cursor.decode(given)
    if cursor.sequence and (cursor.epoch != head.epoch or cursor.sequence > head.sequence):
        raise Conflict(
            "This cursor is from before the system was restored, so following it could miss "
            "changes. Discard your copy, and start again without a cursor."
        )
    rows = catalogue.rows(
        f"SELECT doc, sequence, count(*) OVER () FROM {dataset.name}.documents "
        "WHERE sequence >= $sequence AND (sequence > $sequence OR id > $id) "
        "AND (updated >= $updated_from OR sequence > $skips_until) "
        f"ORDER BY sequence, id LIMIT {int(limit)}",
        vars(cursor),
    )
    documents: list[Document] = []
    size = 0
    lines = catalogue.lines(dataset, [doc for doc, _, _ in rows])
    for (_, sequence, _), line in zip(rows, lines, strict=True):
        size += len(line)
        if documents and size > _PAGE_BYTES:
            break
        documents.append(Document.from_line(line))
        cursor = replace(cursor, epoch=head.epoch, sequence=sequence, id=documents[-1].id)
    return FeedPage(documents, cursor.encode(), rows[0][2] if rows else 0)
