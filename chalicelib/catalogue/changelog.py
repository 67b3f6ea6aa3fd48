"""Change files: how a stream handler adds documents to a dataset, and how readers get them.

A file is gzipped JSON Lines: a header object starts each batch, and every other line is a
document. Writing needs no DuckDB, and costs the same however large the dataset is.
"""

import gzip
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import takewhile

from chalicelib.catalogue.dataset import Document
from chalicelib.storage.backend import Backend
from chalicelib.storage.bucket import Bucket
from chalicelib.storage.dynamo import attempts
from chalicelib.storage.heads import (
    FORMAT,
    ChangeFile,
    DamagedCatalogue,
    Head,
    after,
    check_format,
    load_head,
    swap_head,
)

Change = tuple[int, bytes]  # A sequence, and a document's line.

_KIND = "jsonl.gz"
_BATCH_BYTES = 8_000_000
# Small files are merged as they pile up, so the head stays small and a cold reader fetches few.
MERGE_AFTER = 24
_MERGE_BYTES = 200_000
_PARALLEL_READS = 8


def append(backend: Backend, dataset: str, documents: Iterable[Document]) -> None:
    """Make these documents visible. Safe to repeat, and to run in any order or at once."""
    for batch in in_batches(((0, document.to_line()) for document in documents), 5000):
        _append_batch(backend, dataset, [line for _, line in batch])


def in_batches(changes: Iterable[Change], most: int) -> Iterator[list[Change]]:
    """Bounded by size too, since one record can be megabytes."""
    batch: list[Change] = []
    size = 0
    for change in changes:
        batch.append(change)
        size += len(change[1])
        if len(batch) >= most or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def read_changes(backend: Backend, head: Head, since: int) -> Iterator[Change]:
    files = [file for file in head.changes if file.sequence > since]
    for change in _read_files(backend, head, files):
        if change[0] > since:
            yield change


def _append_batch(backend: Backend, dataset: str, lines: list[bytes]) -> None:
    file: ChangeFile | None = None
    merged: list[ChangeFile] = []
    generation = 0
    for _ in attempts(20):
        head = load_head(backend, dataset)
        if file and any(other.name == file.name for other in head.changes):
            return  # The last attempt succeeded, though its reply was lost.
        if file is None or merged or head.generation != generation:
            file, merged = _write_file(backend, head, lines)
            generation = head.generation
        sequence = after(head.sequence)
        kept = head.changes[: len(head.changes) - len(merged)]
        changes = (*kept, replace(file, sequence=sequence))
        if swap_head(backend, replace(head, sequence=sequence, changes=changes)):
            return


def _write_file(
    backend: Backend, head: Head, lines: list[bytes]
) -> tuple[ChangeFile, list[ChangeFile]]:
    """Gives the new file, and the files at the end of the head that it takes the place of."""
    merged, content = _files_to_merge(backend, head)
    # The last batch has no sequence of its own: it gets the file's, once that is in the head.
    packed = gzip.compress(b"\n".join([*content, _header(None), *lines]), 3)
    name = head.new_name()
    Bucket(backend).put(head.key(name, _KIND), packed)
    return ChangeFile(name, 0, len(packed), bool(merged)), merged


def _files_to_merge(backend: Backend, head: Head) -> tuple[list[ChangeFile], list[bytes]]:
    newest_first = reversed(head.changes[-MERGE_AFTER:])
    small = list(takewhile(lambda file: not file.merged and file.size < _MERGE_BYTES, newest_first))
    if len(small) < MERGE_AFTER:
        return [], []
    content, current = [], None
    try:
        for sequence, line in _read_files(backend, head, small[::-1]):
            if sequence != current:
                content.append(_header(current := sequence))
            content.append(line)
    except DamagedCatalogue:
        return [], []  # A snapshot has just taken them, or a rebuild will.
    return small, content


def _header(sequence: int | None) -> bytes:
    return json.dumps({"format": FORMAT, "sequence": sequence}).encode()


def _read_files(backend: Backend, head: Head, files: Sequence[ChangeFile]) -> Iterator[Change]:
    if not files:
        return
    bucket = Bucket(backend)
    keys = [head.key(file.name, _KIND) for file in files]
    with ThreadPoolExecutor(_PARALLEL_READS) as pool:
        for file, key, packed in zip(files, keys, pool.map(bucket.get, keys), strict=True):
            if packed is None:
                raise DamagedCatalogue(f"The change file {key} is missing")
            try:
                lines = gzip.decompress(packed).split(b"\n")
            except (OSError, EOFError, zlib.error) as error:
                raise DamagedCatalogue(f"The change file {key} is unreadable") from error
            sequence = file.sequence
            for line in lines:
                if line.startswith(b"{"):
                    header = json.loads(line)
                    check_format(header["format"])
                    sequence = header["sequence"] or file.sequence
                else:
                    yield sequence, line
