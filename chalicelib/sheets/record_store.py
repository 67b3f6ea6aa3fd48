"""Holds the rows' records, compressed, until the end of the file shows which belong together."""

import zlib
from array import array
from functools import lru_cache

from chalicelib.domain.jsonio import Json, dumps, loads

_RECORDS_IN_A_BLOCK = 32
_BLOCKS_KEPT_OPEN = 8


class RecordStore:
    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._newest: list[bytes] = []
        self._sizes = array("L")
        self._opened = lru_cache(_BLOCKS_KEPT_OPEN)(self._open)

    def add(self, record: Json) -> int:
        """Gives the record's place."""
        self._newest.append(dumps(record).encode())
        self._sizes.append(len(self._newest[-1]))
        if len(self._newest) == _RECORDS_IN_A_BLOCK:
            self._blocks.append(zlib.compress(b"\n".join(self._newest), 1))
            self._newest = []
        return len(self._sizes) - 1

    def get(self, place: int) -> Json:
        block, offset = divmod(place, _RECORDS_IN_A_BLOCK)
        records = self._opened(block) if block < len(self._blocks) else self._newest
        record: Json = loads(records[offset])
        return record

    def size(self, place: int) -> int:
        return self._sizes[place]

    def _open(self, block: int) -> list[bytes]:
        return zlib.decompress(self._blocks[block]).split(b"\n")
