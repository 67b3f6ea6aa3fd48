"""Signed-in browsers. Only a hash of each cookie is kept, so the table cannot open a session."""

from dataclasses import asdict, dataclass

from chalicelib.storage.backend import Backend
from chalicelib.storage.bodies import FORMAT, check_format
from chalicelib.storage.dynamo import Item, Table
from chalicelib.storage.tables import ACCOUNTS


@dataclass(frozen=True)
class StoredSession:
    account_id: str
    key_hash: str  # Of the key that signed in.
    expires_at: int  # Also the table's TTL, which clears the item away.


class Sessions:
    def __init__(self, backend: Backend) -> None:
        self._table = Table(backend, ACCOUNTS)

    def get(self, token_hash: str) -> StoredSession | None:
        item = self._table.get(_key(token_hash))
        if item is None:
            return None
        check_format(item)
        return StoredSession(item["account_id"], item["key_hash"], item["expires_at"])

    def put(self, token_hash: str, session: StoredSession) -> None:
        item = _key(token_hash) | asdict(session) | {"format": FORMAT}
        self._table.apply(self._table.putting(item))


def _key(token_hash: str) -> Item:
    return {"pk": f"session#{token_hash}", "sk": token_hash}
