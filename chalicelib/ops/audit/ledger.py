"""What the register says is true: every live contribution, and how far each account has got."""

import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from chalicelib.domain.contributions import Contribution
from chalicelib.domain.jsonio import dumps, loads
from chalicelib.domain.requests import Request, request_id
from chalicelib.storage.backend import Backend
from chalicelib.storage.damage import read_or_none
from chalicelib.storage.register import Register


def outline(contribution: Contribution) -> Contribution:
    """Enough to say which article it is about, and small enough to keep for the whole world."""
    identifiers = contribution.record.get("dc:identifier", [])
    return contribution.model_copy(update={"record": {"dc:identifier": identifiers}})


@dataclass
class Sequence:
    """The numbers of one account's entries."""

    stored: set[int] = field(default_factory=set)
    pending: set[int] = field(default_factory=set)
    unreadable: set[int] = field(default_factory=set)


class Ledger:
    def __init__(self, backend: Backend) -> None:
        self.live: dict[str, Contribution] = {}  # Outlines; `whole` has the rest.
        self.sequences: dict[str, Sequence] = defaultdict(Sequence)
        # When each contribution was published and under which id, and when each id first appeared.
        self.published: dict[str, tuple[str, str]] = {}
        self.first_seen: dict[str, str] = {}
        self._records: dict[str, bytes] = {}
        # Times added less times removed. Counting makes the order of reading irrelevant.
        self._balance: Counter[str] = Counter()

        register = Register(backend)
        for item in register.table.scan():
            sequence = self.sequences[item["owner"]]
            sequence.stored.add(item["number"])
            if item.get("status") == "pending":
                sequence.pending.add(item["number"])
            elif item.get("status") == "applied":
                if request := read_or_none(register.request_of, item):
                    self._fold(request)
                else:
                    sequence.unreadable.add(item["number"])

    def whole(self, contribution: Contribution) -> Contribution:
        record = loads(zlib.decompress(self._records[contribution.id]))
        return contribution.model_copy(update={"record": record})

    def lost(self, owner: str, through: int) -> list[str]:
        """The requests up to this number that should be in the register and cannot be read."""
        sequence = self.sequences[owner]
        missing = set(range(1, through + 1)) - sequence.stored
        return [request_id(owner, number) for number in sorted(missing | sequence.unreadable)]

    def _fold(self, request: Request) -> None:
        for removed in request.outcome.removed if request.outcome else ():
            self._balance[removed] -= 1
            if self._balance[removed] <= 0:
                for held in (self.live, self._records, self.published):
                    held.pop(removed, None)
        for added in request.contributions():
            self._balance[added.id] += 1
            if self._balance[added.id] > 0:
                self.live[added.id] = outline(added)
                self._records[added.id] = zlib.compress(dumps(added.record).encode(), 1)
                self.published[added.id] = request.last_updated, request.public_id or ""
            if public_id := request.public_id:
                seen = self.first_seen.get(public_id, request.last_updated)
                self.first_seen[public_id] = min(seen, request.last_updated)
