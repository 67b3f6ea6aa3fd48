"""What findings and the check before paying say. Money is in pounds unless a currency is named."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from chalicelib.domain.fields import Total
from chalicelib.domain.paging import Page
from chalicelib.domain.validation import Model

# In the order in which findings are listed: money that may come back stands first.
Kind = Literal[
    "possible_double_payment",
    "above_list_price",
    "journal_lists_no_apc",
    "outlier",
    "funds_exceed_payment",
    "shared_article",
    "licence_not_offered",
    "oa_type_conflict",
    "identifier_conflict",
]
_HEADINGS = (
    "Possibly paid twice",
    "Above the list price",
    "The journal lists no APC",
    "Far from the usual price",
    "Funds exceed the payment",
    "Another institution paid too",
    "Licence not offered",
    "Hybrid, but listed as open access",
    "One PMID, two DOIs",
)
KINDS: dict[Kind, str] = dict(zip(get_args(Kind), _HEADINGS, strict=True))


class PaymentBrief(Model):
    ref: str
    institution: str | None
    cost_gbp: Total | None
    date_paid: str | None


class Price(Model):
    amount: Total
    currency: str


class ListPrice(Price):
    amount_gbp: Total | None = Field(description="At the ECB rate for the payment's date")
    date: str | None = Field(description="When the price was known to hold")


class ListedJournal(Model):
    id: str
    title: str | None
    issns: list[str]
    matched_on: Literal["issn", "title"]
    has_apc: bool | None
    licences: list[str]
    oa_start: int | None
    prices: list[Price]
    price_date: str | None


class Paid(Model):
    """What articles in one journal cost, with VAT. Free and unpriced ones are left out."""

    count: int
    institutions: int
    total_gbp: Total
    min_gbp: Total | None
    lower_quartile_gbp: Total | None
    median_gbp: Total | None
    upper_quartile_gbp: Total | None
    max_gbp: Total | None
    first_year: int | None
    last_year: int | None


class UsualPrice(Model):
    """Over the journal's articles that have one payment."""

    count: int
    year: int | None = Field(description="None: all years together")
    lower_quartile_gbp: Total
    median_gbp: Total
    upper_quartile_gbp: Total


class Finding(Model):
    kind: Kind
    public_id: str
    ref: str
    message: str
    doi: str | None
    title: str | None
    institution: str | None
    journal: str | None
    publisher: str | None
    date_paid: str | None
    cost_gbp: Total | None
    at_stake_gbp: Total | None = Field(description="The sum in question, if the finding has one")
    journal_id: str | None = Field(description="In the directory")
    matched_on: Literal["issn", "title"] | None


class DoublePayment(Finding):
    kind: Literal["possible_double_payment"]
    reason: Literal["repeated_amount", "twice_the_usual_price"]
    other_payments: list[PaymentBrief]
    article_total_gbp: Total
    usual_price_gbp: Total | None


class AboveListPrice(Finding):
    kind: Literal["above_list_price"]
    list_price: ListPrice
    paid_without_vat: Price = Field(description="In the currency of the comparison")
    vat_assumed: bool
    tolerance_percent: int


class NoApcListed(Finding):
    kind: Literal["journal_lists_no_apc"]


class Outlier(Finding):
    kind: Literal["outlier"]
    usual_price: UsualPrice


class FundsExceedPayment(Finding):
    kind: Literal["funds_exceed_payment"]
    funds_total_gbp: Total
    additional_costs_gbp: Total | None


class SharedArticle(Finding):
    kind: Literal["shared_article"]
    other_payments: list[PaymentBrief]
    article_total_gbp: Total


class LicenceNotOffered(Finding):
    kind: Literal["licence_not_offered"]
    licences: list[str]
    offered_licences: list[str]


class OaTypeConflict(Finding):
    kind: Literal["oa_type_conflict"]
    stated_oa_type: Literal["hybrid"]
    oa_start: int | None


class OtherArticle(Model):
    public_id: str
    doi: str
    title: str | None


class IdentifierConflict(Finding):
    kind: Literal["identifier_conflict"]
    pmid: str
    other_articles: list[OtherArticle]


AnyFinding = Annotated[
    DoublePayment
    | AboveListPrice
    | NoApcListed
    | Outlier
    | FundsExceedPayment
    | SharedArticle
    | LicenceNotOffered
    | OaTypeConflict
    | IdentifierConflict,
    Field(discriminator="kind"),
]


class FindingsPage(Page):
    counts: dict[str, int] = Field(description="Of every kind, whichever was asked for")
    results: list[AnyFinding]


class Check(Model):
    messages: list[str]
    already_paid: bool
    public_id: str | None
    title: str | None
    payments: list[PaymentBrief]
    journal: ListedJournal | None
    list_price: ListPrice | None
    above_list_price: bool | None = Field(description="None without an amount or a list price")
    others_paid: Paid
    others_paid_lately: Paid = Field(description="In the last two years that have payments")
