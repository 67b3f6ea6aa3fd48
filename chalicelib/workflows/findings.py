"""The directory and the payments, joined: findings, and the check before an invoice is paid."""

from collections.abc import Callable
from decimal import Decimal

from pydantic import Field, ValidationInfo, field_validator

from chalicelib.catalogue import listed_journals as journals
from chalicelib.catalogue.findings.listing import Findings
from chalicelib.catalogue.listed_journals import NamedJournal
from chalicelib.catalogue.reader import open_catalogue
from chalicelib.domain import clock
from chalicelib.domain.accounts import Account
from chalicelib.domain.advice import advice
from chalicelib.domain.articles import Article
from chalicelib.domain.errors import BadInput, shown
from chalicelib.domain.fields import Money
from chalicelib.domain.findings import (
    Check,
    FindingsPage,
    Kind,
    ListedJournal,
    ListPrice,
    Paid,
    PaymentBrief,
)
from chalicelib.domain.identifiers import normalise_doi, normalise_issn
from chalicelib.domain.list_prices import (
    list_price_in_pounds,
    tolerance_percent,
    without_assumed_vat,
)
from chalicelib.domain.money import cost, total
from chalicelib.domain.paging import Paging
from chalicelib.domain.validation import Model
from chalicelib.storage.backend import Backend
from chalicelib.workflows.reading import matching_articles

_IDENTIFIERS: dict[str | None, tuple[Callable[[str], str | None], str]] = {
    "doi": (normalise_doi, "a DOI such as 10.1000/xyz123"),
    "issn": (normalise_issn, "an ISSN such as 1234-5679"),
}


class _Form(Model):
    @field_validator("*", mode="before")
    @classmethod
    def _blank_is_absent(cls, value: object) -> object:
        return (value.strip() or None) if isinstance(value, str) else value


class FindingsQuery(_Form, Paging):
    kind: Kind | None = None
    public_id: str | None = Field(None, max_length=2000, description="Any id of one article")
    institution: str | None = Field(None, max_length=500)


class CheckQuery(_Form):
    doi: str | None = None
    issn: str | None = Field(None, description="Print or online")
    journal: str | None = Field(None, max_length=500, description="A title, in place of an ISSN")
    amount_gbp: Money | None = Field(None, description="Without VAT, unless `includes_vat`")
    includes_vat: bool = Field(False, description="Take 20% VAT out of the amount")

    @field_validator("doi", "issn")
    @classmethod
    def _normal(cls, value: str | None, info: ValidationInfo) -> str | None:
        normalise, example = _IDENTIFIERS[info.field_name]
        if value and not normalise(value):
            raise ValueError(f"{shown(value)} is not {example}.")
        return value and normalise(value)

    @field_validator("amount_gbp")
    @classmethod
    def _not_a_refund(cls, amount: Decimal | None) -> Decimal | None:
        if amount and amount < 0:
            raise ValueError("An invoice's amount cannot be below zero.")
        return amount


def list_findings(backend: Backend, query: FindingsQuery, account: Account) -> FindingsPage:
    """About the account's own payments; for an admin, about everyone's."""
    public_id = None
    if query.public_id:
        article = _article(backend, query.public_id)
        public_id = article.id if article else ""
    with open_catalogue(backend) as catalogue:
        findings = Findings(
            catalogue,
            owner=None if account.is_admin else account.id,
            public_id=public_id,
            institution=query.institution,
        )
        counts = findings.counts()
        found = counts[query.kind] if query.kind else sum(counts.values())
        results = findings.page(query.kind, query.offset, query.page_size) if found else []
    return FindingsPage(**query.reply(found, results), counts=counts)


def check(backend: Backend, query: CheckQuery) -> Check:
    if not (query.doi or query.issn or query.journal):
        raise BadInput.at("doi", "Give the article's doi, or the journal's issn or title.")
    # From the public core, so that a payment published a moment ago is not missed.
    article = _article(backend, query.doi) if query.doi else None
    named = _journal_named_in(article)
    if query.journal or (query.issn and query.issn not in named.issns):
        named = NamedJournal([query.issn] if query.issn else [], query.journal)
    public_id = article.id if article else None
    with open_catalogue(backend) as catalogue:
        journal = journals.find_journal(catalogue, named)
        if journal:
            venues = journals.venues_of_listed(catalogue, journal.id)
        else:
            venues = journals.venues_of_unlisted(catalogue, named)
        paid = journals.paid_to(catalogue, venues, without=public_id)
        since = (paid.last_year or 1) - 1
        lately = journals.paid_to(catalogue, venues, since=since, without=public_id)
    today, amount = clock.now()[:10], query.amount_gbp
    if amount and query.includes_vat:
        amount = without_assumed_vat(amount)
    price = list_price_in_pounds(journal, today) if journal else None
    payments = _payments_on(article)
    costs = [payment.cost_gbp for payment in payments]
    result = Check(
        messages=[],
        already_paid=None in costs or total(costs) > 0,
        public_id=public_id,
        title=article.record.get("dc:title") if article else None,
        payments=payments,
        journal=journal,
        list_price=price,
        above_list_price=_is_above(amount, price, int(today[:4])),
        others_paid=paid,
        others_paid_lately=lately,
    )
    result.messages = advice(result, query.doi, amount, knows_journal=bool(named))
    return result


def journal_of_article(backend: Backend, public_id: str) -> ListedJournal | None:
    named = _journal_named_in(_article(backend, public_id))
    if not named:
        return None
    with open_catalogue(backend) as catalogue:
        return journals.find_journal(catalogue, named)


def paid_to_journal(backend: Backend, journal_id: str) -> Paid:
    """Over every payment that is joined to this listed journal."""
    with open_catalogue(backend) as catalogue:
        return journals.paid_to(catalogue, journals.venues_of_listed(catalogue, journal_id))


def _article(backend: Backend, name: str) -> Article | None:
    return next(iter(matching_articles(backend, name)), None)


def _journal_named_in(article: Article | None) -> NamedJournal:
    if article is None or article.index is None:
        return NamedJournal()
    title, publisher = (
        article.record.get(field, {}).get("name") for field in ("dc:source", "dcterms:publisher")
    )
    return NamedJournal(article.index.issn, title, publisher)


def _payments_on(article: Article | None) -> list[PaymentBrief]:
    return [
        PaymentBrief(
            ref=payment["ref"],
            institution=payment.get("organisation_name"),
            cost_gbp=cost(payment),
            date_paid=payment.get("date_paid"),
        )
        for payment in (article.record["jm:apc"] if article else ())
    ]


def _is_above(amount: Decimal | None, price: ListPrice | None, year: int) -> bool | None:
    if amount is None or price is None or price.amount_gbp is None:
        return None
    return amount * 100 > price.amount_gbp * (100 + tolerance_percent(year, price.date))
