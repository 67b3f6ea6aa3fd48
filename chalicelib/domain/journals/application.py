"""An application or update request, and the rules of its review."""

from dataclasses import dataclass, field, replace
from typing import Self

from chalicelib.domain.errors import BadInput, Conflict, Forbidden, Problem
from chalicelib.domain.journals.bibjson import ASSIGNED_FIELDS, issns_of, prices_of
from chalicelib.domain.journals.journal import Journal
from chalicelib.domain.journals.models import Decision, IncomingApplication
from chalicelib.domain.jsonio import Json

EDITABLE = ("pending", "update_request", "revisions_required")
CLOSED = ("accepted", "rejected")
# Far more than a review needs. It bounds the stored item.
MAX_HISTORY = 200


@dataclass(frozen=True)
class Application:
    id: str
    owner: str
    status: str
    created_date: str
    last_updated: str
    bibjson: Json = field(default_factory=dict)
    newer_fields: Json = field(default_factory=dict)
    current_journal: str | None = None
    journal_id: str | None = None
    bulk_upload: str | None = None
    revision: int = 1
    history: list[Json] = field(default_factory=list)
    # When the applicant last stated the description, which dates its prices.
    described: str = ""

    @classmethod
    def submitted(
        cls,
        application_id: str,
        owner: str,
        incoming: IncomingApplication,
        now: str,
        *,
        current_journal: str | None = None,
        bulk_upload: str | None = None,
    ) -> Self:
        status = "update_request" if current_journal else "pending"
        return cls(
            id=application_id,
            owner=owner,
            status=status,
            created_date=now,
            last_updated=now,
            bibjson=incoming.description,
            newer_fields=incoming.newer_fields,
            current_journal=current_journal,
            bulk_upload=bulk_upload,
            history=[{"date": now, "by": owner, "action": "submitted", "status": status}],
            described=now,
        )

    @property
    def editable(self) -> bool:
        return self.status in EDITABLE

    @property
    def is_open(self) -> bool:
        return self.status not in CLOSED

    def check_editable(self) -> None:
        if not self.editable:
            raise Forbidden(
                f"Application {self.id} is '{self.status}', so it cannot be changed. "
                f"Changes are allowed in these states: {', '.join(EDITABLE)}."
            )

    def edited(
        self, incoming: IncomingApplication, by: str, now: str, action: str = "edited"
    ) -> Self:
        """Take a new description, and go back into the queue."""
        self.check_editable()
        changed = replace(
            self,
            bibjson=incoming.description,
            newer_fields=incoming.newer_fields,
            status="update_request" if self.current_journal else "pending",
            owner=by if action == "replaced" else self.owner,
        )
        if changed == self:
            return self
        return replace(changed, described=now)._recorded(action, by, now)

    def decided(self, decision: Decision, by: str, now: str) -> Self:
        """Take a reviewer's decision. Repeating the last one changes nothing."""
        note = decision.note or None
        if decision.status == self.status and (
            not self.is_open or note in (None, self.history[-1].get("note"))
        ):
            return self
        if not self.is_open:
            raise Conflict(f"This application has been {self.status}, which is final.")
        if decision.revision not in (None, self.revision):
            raise Conflict("The application has changed since you read it. Read it again.")
        if len(self.history) >= MAX_HISTORY and decision.status not in CLOSED:
            raise Conflict(
                f"An application's history holds {MAX_HISTORY} steps. Accept or reject this one."
            )
        return replace(self, status=decision.status)._recorded("decided", by, now, note)

    def _recorded(self, action: str, by: str, now: str, note: str | None = None) -> Self:
        entry = {"date": now, "by": by, "action": action, "status": self.status}
        # A run of edits is one step, so that editing cannot fill the history.
        earlier = self.history
        if action != "decided" and earlier[-1]["action"] in ("edited", "replaced"):
            earlier = earlier[:-1]
        return replace(
            self,
            history=[*earlier, entry | ({"note": note} if note else {})],
            last_updated=now,
            revision=self.revision + 1,
        )

    def without_notes_about(self, account_id: str) -> Self:
        """Drop the notes to or by an account. Who decided what, and when, stays."""
        history = [
            {name: value for name, value in entry.items() if name != "note"}
            if account_id in (self.owner, entry["by"])
            else entry
            for entry in self.history
        ]
        return replace(self, history=history)

    def listed_as(self, journal_id: str) -> Self:
        return replace(self, journal_id=journal_id)

    def as_journal(self, journal_id: str, current: Journal | None, now: str) -> Journal:
        """The journal that accepting this makes, or makes of `current`."""
        base = current or Journal(
            journal_id,
            created_date=now,
            last_updated=now,
            admin={"in_doaj": True, "seal": False, "ticked": True},
            owner=self.owner,
        )
        kept = [*ASSIGNED_FIELDS, *(() if self.bibjson.get("title") else ("title",))]
        if not issns_of(self.bibjson):
            kept += ["pissn", "eissn"]
        bibjson = self.bibjson | {name: base.bibjson[name] for name in kept if name in base.bibjson}
        _check_identity(bibjson)
        review = self.newer_fields.get("last_full_review")
        priced = bool(prices_of(bibjson))
        return replace(
            base,
            bibjson=bibjson,
            admin=base.admin | ({"last_full_review": review} if review else {}),
            last_updated=now,
            last_manual_update=now,
            price_date=self.described[:10] if priced else None,
            price_loaded=now[:10] if priced else None,
        )

    def outgoing(self, *, with_history: bool = True) -> Json:
        admin = {
            "application_status": self.status,
            "owner": self.owner,
            "date_applied": self.created_date,
            "revision": self.revision,
            "current_journal": self.current_journal,
            "journal_id": self.journal_id,
            "bulk_upload": self.bulk_upload,
            "last_full_review": self.newer_fields.get("last_full_review"),
            "history": self.history if with_history else None,
        }
        es_type = self.newer_fields.get("es_type")
        return {
            "id": self.id,
            "admin": {name: value for name, value in admin.items() if value is not None},
            "bibjson": self.bibjson,
            "created_date": self.created_date,
            "last_updated": self.last_updated,
            "last_manual_update": self.last_updated,
            **({"es_type": es_type} if es_type else {}),
        }


def _check_identity(bibjson: Json) -> None:
    problems = []
    if not bibjson.get("title"):
        problems.append(Problem("bibjson.title", "A journal needs a title to be accepted."))
    if not issns_of(bibjson):
        problems.append(
            Problem("bibjson.eissn", "A journal needs an ISSN (eissn or pissn) to be accepted.")
        )
    if problems:
        raise BadInput.listing(problems)
