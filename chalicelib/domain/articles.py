"""An article: one item of the public core."""

from typing import Literal

from pydantic import Field

from chalicelib.domain.accounts import Account
from chalicelib.domain.contributions import Contribution
from chalicelib.domain.indexing import Index, index_of
from chalicelib.domain.jsonio import Json
from chalicelib.domain.merging import merge
from chalicelib.domain.validation import Model


class PaymentOwner(Model):
    owner: str
    ref: str


class Article(Model):
    """An id that was joined or deleted stays as a tombstone, so that `revision` never restarts."""

    id: str
    state: Literal["live", "joined", "deleted"] = "live"
    joined_to: str | None = None
    revision: int = Field(description="Rises with every change that a reader can see")
    created_date: str
    last_updated: str
    record: Json = Field({}, description="Merged, without private fields")
    index: Index | None = None
    apc_owners: list[PaymentOwner] = []
    contributions: list[Contribution] = []
    joined_ids: dict[str, str] = Field({}, description="Ids that lead here, and when each was made")

    def record_for(self, viewer: Account | None) -> Json:
        if viewer is None or not any(viewer.may_see(c.owner) for c in self.contributions):
            return self.record
        return merge(self.contributions, viewer.may_see)

    def contributions_of(self, owner: str) -> list[Contribution]:
        return [contribution for contribution in self.contributions if contribution.owner == owner]

    def looks_like(self, other: "Article") -> bool:
        """Whether no reader, owners included, could tell the two apart."""
        return (
            (self.state, self.joined_to, self.created_date)
            == (other.state, other.joined_to, other.created_date)
            and self.record == other.record
            and [c.record for c in self.contributions] == [c.record for c in other.contributions]
        )

    def succeeding(self, previous: "Article | None") -> "Article":
        """This content as the next state of the stored item."""
        if previous is None:
            return self
        if self.looks_like(previous):
            same = {"revision": previous.revision, "last_updated": previous.last_updated}
            return self.model_copy(update=same)
        return self.model_copy(update={"revision": previous.revision + 1})


class Link(Model):
    """The articles on which one identifier or local id stands."""

    articles: list[str] = []
    crowded: bool = False


def live_article(
    ids: dict[str, str], contributions: list[Contribution], last_updated: str
) -> Article:
    """Compute an article. `ids` are its public ids with their dates; the oldest is its own."""
    own_id = min(ids, key=lambda public_id: (ids[public_id], public_id))
    record = merge(contributions)
    return Article(
        id=own_id,
        revision=1,
        created_date=ids[own_id],
        last_updated=last_updated,
        record=record,
        index=index_of(record),
        apc_owners=[
            PaymentOwner(owner=contribution.owner, ref=payment["ref"])
            for contribution in contributions
            for payment in contribution.payments()
        ],
        contributions=contributions,
        joined_ids={public_id: made for public_id, made in ids.items() if public_id != own_id},
    )


def tombstone(public_id: str, created: str, now: str, joined_to: str | None = None) -> Article:
    return Article(
        id=public_id,
        state="joined" if joined_to else "deleted",
        joined_to=joined_to,
        revision=1,
        created_date=created,
        last_updated=now,
    )
