"""A journal in the directory."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

from chalicelib.domain.errors import BadInput, Problem
from chalicelib.domain.journals.bibjson import check_size, issns_of, prices_of
from chalicelib.domain.jsonio import Json

_FLAGS = ("in_doaj", "seal", "ticked")


def is_journal_id(text: str) -> bool:
    return re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text) is not None


@dataclass(frozen=True)
class Journal:
    id: str
    created_date: str
    last_updated: str
    bibjson: Json = field(default_factory=dict)
    admin: Json = field(default_factory=lambda: {"in_doaj": True})
    last_manual_update: str | None = None
    es_type: str | None = None
    owner: str | None = None
    # The ids that DOAJ's files gave it. One that was first loaded without an id keeps ours too.
    doaj_ids: list[str] = field(default_factory=list)
    # When the list prices were known to hold (a year, month or day), and when they came in.
    price_date: str | None = None
    price_loaded: str | None = None
    # What an imported file stated that has no place in the model, by column or path.
    other_values: dict[str, str] = field(default_factory=dict)
    # The upload and row that last changed it, and how: a repeated step must count as before.
    last_import: list[str] = field(default_factory=list)

    @property
    def listed(self) -> bool:
        return bool(self.admin["in_doaj"])

    @property
    def title(self) -> str:
        return str(self.bibjson.get("title") or self.id)

    @property
    def issns(self) -> list[str]:
        return issns_of(self.bibjson)

    @property
    def prices(self) -> list[Json]:
        return prices_of(self.bibjson)

    def outgoing(self) -> Json:
        """The OutgoingJournal. It is not checked again, so a stricter rule cannot hide it."""
        optional = {"last_manual_update": self.last_manual_update, "es_type": self.es_type}
        return {
            "id": self.id,
            "admin": self.admin,
            "bibjson": self.bibjson,
            "created_date": self.created_date,
            "last_updated": self.last_updated,
            **{name: value for name, value in optional.items() if value},
        }

    def patched(self, stated: Json, now: str) -> Self:
        """Apply an admin's changes. None removes a value."""
        if blank := [name for name in _FLAGS if name in stated and stated[name] is None]:
            raise BadInput.listing([Problem(name, "Give true or false.") for name in blank])
        admin, bibjson = dict(self.admin), dict(self.bibjson)
        for name, value in stated.items():
            if name in _FLAGS:
                admin[name] = value
            elif name != "owner" and value:
                bibjson[name] = value
            else:
                bibjson.pop(name, None)
        check_size(bibjson, "The journal's description")
        changed = replace(
            self, admin=admin, bibjson=bibjson, owner=stated.get("owner", self.owner) or None
        )
        return (
            self if changed == self else replace(changed, last_updated=now, last_manual_update=now)
        )
