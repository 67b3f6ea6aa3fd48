"""Add, correct or withdraw one payment.

A request replaces all of an account's payments on an article, so each of these sends the others
again, and refuses if they may have changed since they were read.
"""

from dataclasses import dataclass

from chalicelib.domain.accounts import Account
from chalicelib.domain.articles import Article
from chalicelib.domain.errors import BadInput, Conflict, NotFound
from chalicelib.domain.identity import STRENGTH, conflicting_kind, identifier_key, identity_of
from chalicelib.domain.intake import Accepted, accept_record
from chalicelib.domain.jsonio import Json
from chalicelib.domain.merging import merge
from chalicelib.domain.requests import MAX_DESCRIPTIONS, Draft, Request
from chalicelib.domain.text import digest
from chalicelib.storage.backend import Backend
from chalicelib.workflows import reading, submitting


@dataclass(frozen=True)
class Holding:
    """All that one account says about one article."""

    account: Account
    article: Article

    @property
    def record(self) -> Json:
        return merge(self.article.contributions_of(self.account.id), self.account.may_see)

    @property
    def payments(self) -> list[Json]:
        return list(self.record["jm:apc"])

    @property
    def version(self) -> str:
        """Changes with the payments. A ref alone may pass to the next one when one is withdrawn."""
        return digest(*(own.id for own in self.article.contributions_of(self.account.id)))

    def payment(self, ref: str) -> Json:
        for payment in self.payments:
            if payment["ref"] == ref:
                return payment
        raise NotFound("You have no such payment on this article. It may have been withdrawn.")

    def replacement(self, record: Json, payments: list[Json]) -> Draft:
        accepted = accept_record(record | {"jm:apc": payments}, needs_identifier=False)
        draft = submitting.update_draft(accepted, self.article)
        # So that a later return still recognises a row that had no identifier.
        own = self.article.contributions_of(self.account.id)
        descriptions = dict.fromkeys(text for each in own for text in each.descriptions)
        return draft.model_copy(update={"descriptions": list(descriptions)[:MAX_DESCRIPTIONS]})


def find_holding(backend: Backend, account: Account, name: str) -> Holding:
    return Holding(account, reading.find_article(backend, name))


def holdings_for(backend: Backend, account: Account, record: Json) -> list[Holding]:
    """What sending this record would replace."""
    identity: dict[str, set[str]] = {}
    articles: dict[str, Article] = {}
    for identifier in record.get("dc:identifier", []):
        if identifier["type"] in STRENGTH:
            identity.setdefault(identifier["type"], set()).add(identifier_key(identifier))
            found = reading.matching_articles(backend, f"{identifier['type']}:{identifier['id']}")
            articles |= {article.id: article for article in found}
    return [
        Holding(account, article)
        for article in articles.values()
        if article.contributions_of(account.id)
        and not conflicting_kind(identity, identity_of(article.contributions))
    ]


def add_payment(backend: Backend, account: Account, new: Accepted) -> Request:
    """`new` has the one payment. The account's earlier ones on the article stay."""
    _require_settled(backend, account)
    holdings = holdings_for(backend, account, new.record)
    if len(holdings) > 1:
        raise BadInput.at(
            "dc:identifier", "These identifiers stand on two of your articles. Give only one."
        )
    if not holdings:
        return _send(backend, account, submitting.update_draft(new))
    [held] = holdings
    payments = [*held.payments, *new.record["jm:apc"]]
    record = new.record | held.record
    record["dc:identifier"] = [*new.record["dc:identifier"], *held.record.get("dc:identifier", [])]
    return _send(backend, account, held.replacement(record, payments))


def correct_payment(
    backend: Backend, seen: Holding, version: str, ref: str, corrected: Accepted
) -> Request:
    """`corrected` is the whole record, with only this payment."""
    held = _unchanged(backend, seen, version)
    others = holdings_for(backend, held.account, corrected.record)
    if any(other.article.id != held.article.id for other in others):
        raise BadInput.at(
            "dc:identifier",
            "You have payments on that article already, and this would replace them. "
            "Withdraw this payment, then add it there.",
        )
    [payment] = corrected.record["jm:apc"]
    payments = [payment if each["ref"] == ref else each for each in held.payments]
    return _send(backend, held.account, held.replacement(corrected.record, payments))


def withdraw_payment(backend: Backend, seen: Holding, version: str, ref: str) -> Request:
    held = _unchanged(backend, seen, version)
    if staying := [payment for payment in held.payments if payment["ref"] != ref]:
        return _send(backend, held.account, held.replacement(held.record, staying))
    return _send(backend, held.account, submitting.delete_draft(held.account, held.article))


def _unchanged(backend: Backend, seen: Holding, version: str) -> Holding:
    _require_settled(backend, seen.account)
    held = find_holding(backend, seen.account, seen.article.id)
    if held.version != version:
        raise Conflict(
            "Your payments on this article have changed since you opened this page, so nothing "
            "was saved. Open the article and start again."
        )
    return held


def _require_settled(backend: Backend, account: Account) -> None:
    wanted = reading.RequestFilter.model_validate({"owner": account.id, "status": "pending"})
    if reading.list_requests(backend, account, wanted)[0]:
        raise Conflict(
            "What you sent earlier is still being published, so nothing was saved. "
            "Try again in a moment."
        )


def _send(backend: Backend, account: Account, draft: Draft) -> Request:
    return submitting.submit(backend, account, [draft])[0]
