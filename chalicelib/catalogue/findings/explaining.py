"""A rule's row as a finding: its evidence, and sentences that say what to do about it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from chalicelib.catalogue.findings.rules import MOST_OTHERS
from chalicelib.catalogue.summaries import pounds
from chalicelib.domain import findings as kinds
from chalicelib.domain.findings import (
    AnyFinding,
    Kind,
    ListedJournal,
    ListPrice,
    OtherArticle,
    PaymentBrief,
    Price,
    UsualPrice,
)
from chalicelib.domain.jsonio import Json
from chalicelib.domain.list_prices import ASSUMED_VAT_PERCENT
from chalicelib.domain.money import PENNY
from chalicelib.domain.names import licence_name
from chalicelib.domain.wording import in_a_list, list_price_text, money, payments_text


@dataclass(frozen=True)
class Case:
    evidence: Json
    articles: Mapping[int, list[Json]]  # Each one's payments, in the order of their slots.
    listed: ListedJournal | None

    @property
    def payments(self) -> list[Json]:
        return self.articles[self.evidence["doc"]]

    @property
    def payment(self) -> Json:
        return self.payments[self.evidence["slot"] - 1]  # type: ignore[no-any-return]

    @property
    def journal(self) -> ListedJournal:
        assert self.listed, "Only a rule about listed journals asks."
        return self.listed

    @property
    def journal_name(self) -> str:
        return (self.listed and self.listed.title) or self.payment["journal_name"] or "the journal"

    @property
    def total(self) -> Decimal:
        return _amount(sum(payment["cost"] or 0 for payment in self.payments))

    def by_the_same_payer(self, other: Json) -> bool:
        return all(other[name] == self.payment[name] for name in ("owner", "institution"))

    def facts(self) -> dict[str, Any]:
        payment = self.payment
        return {
            **{name: payment[name] for name in ("public_id", "ref", "doi", "title", "date_paid")},
            **{name: payment[f"{name}_name"] for name in ("institution", "journal", "publisher")},
            "cost_gbp": pounds(payment["cost"]),
            "at_stake_gbp": pounds(self.evidence["at_stake"]),
            "journal_id": self.listed and self.listed.id,
            "matched_on": self.listed and self.listed.matched_on,
        }


def explain(kind: Kind, case: Case) -> AnyFinding:
    return _EXPLANATIONS[kind](case, {"kind": kind, **case.facts()})


def _double_payment(case: Case, facts: Json) -> AnyFinding:
    others = _briefs(payment for payment in case.payments if payment is not case.payment)
    usual, reason = pounds(case.evidence["expected"]), case.evidence["reason"]
    if reason == "repeated_amount":
        times = sum(
            case.by_the_same_payer(payment) and payment["cost"] == case.payment["cost"]
            for payment in case.payments
        )
        message = (
            f"{money(facts['cost_gbp'])} is reported {'twice' if times == 2 else f'{times} times'} "
            "for this article. If it was paid more than once, ask the publisher for a refund. If a "
            "row was repeated, send the record again without it."
        )
    else:
        message = (
            f"The payments for this article come to {money(case.total)}, and {case.journal_name} "
            f"usually costs {money(usual)}. Besides this one, {payments_text(others)}. Compare the "
            "invoices, and ask the publisher for a refund if one article was charged twice."
        )
    return kinds.DoublePayment(
        **facts,
        message=message,
        reason=reason,
        other_payments=others,
        article_total_gbp=case.total,
        usual_price_gbp=usual,
    )


def _above_list_price(case: Case, facts: Json) -> AnyFinding:
    evidence, journal = case.evidence, case.journal
    price = ListPrice(
        **dict(journal.prices[evidence["list_place"] - 1]),
        amount_gbp=pounds(evidence["list_pence"]),
        date=journal.price_date,
    )
    paid = Price(amount=_amount(evidence["found"]), currency=evidence["currency"])
    vat_assumed = evidence["reason"] == "vat_assumed"
    basis = f"once {ASSUMED_VAT_PERCENT}% VAT is taken out" if vat_assumed else "without VAT"
    above = round(100 * evidence["found"] / evidence["expected"] - 100)
    message = (
        f"This payment is {money(paid.amount, paid.currency)} {basis}, which is {above:,}% above "
        f"the list price of {case.journal_name}: {list_price_text(price, paid.currency)}. Compare "
        "the invoice with the price at the time, and ask the publisher to explain the difference."
    )
    return kinds.AboveListPrice(
        **facts,
        message=message,
        list_price=price,
        paid_without_vat=paid,
        vat_assumed=vat_assumed,
        tolerance_percent=evidence["tolerance"],
    )


def _no_apc_listed(case: Case, facts: Json) -> AnyFinding:
    message = (
        f"{money(facts['cost_gbp'])} was paid, but the directory lists {case.journal_name} as "
        "charging no APC. Check what the invoice was for, and whether the journal charged then."
    )
    return kinds.NoApcListed(**facts, message=message)


def _outlier(case: Case, facts: Json) -> AnyFinding:
    lower, median, upper = map(_amount, case.evidence["quartiles"])
    usual = UsualPrice(
        count=case.evidence["peers"],
        year=case.evidence["peer_year"],
        lower_quartile_gbp=lower,
        median_gbp=median,
        upper_quartile_gbp=upper,
    )
    cost = facts["cost_gbp"]
    if cost > median:
        distance, advice = f"{cost / median:.1f} times", "covers one article, at the right price"
    else:
        distance, advice = f"only {cost / median:.0%} of", "is the APC, and not a side charge"
    message = (
        f"{money(cost)} is {distance} the median of {money(median)} over {usual.count:,} articles "
        f"in {case.journal_name}{f' in {usual.year}' if usual.year else ''}. Check the amount and "
        f"its currency, and that it {advice}."
    )
    return kinds.Outlier(**facts, message=message, usual_price=usual)


def _funds_exceed_payment(case: Case, facts: Json) -> AnyFinding:
    funded, additional = _amount(case.evidence["found"]), pounds(case.payment["additional"])
    extras = f" and additional costs of {money(additional)}" if additional else ""
    message = (
        f"Funds were charged {money(funded)} for a payment of {money(facts['cost_gbp'])}{extras}, "
        f"which is {money(facts['at_stake_gbp'])} too much. Correct the amount that is wrong, or "
        "add the VAT if the payment lacks it, before reporting to the funder."
    )
    return kinds.FundsExceedPayment(
        **facts, message=message, funds_total_gbp=funded, additional_costs_gbp=additional
    )


def _shared_article(case: Case, facts: Json) -> AnyFinding:
    payments = [payment for payment in case.payments if not case.by_the_same_payer(payment)]
    others = _briefs(payments)
    if all(payment["institution"] == case.payment["institution"] for payment in payments):
        opening = "Another account also reports a payment by this institution for this article"
        advice = "Check that one payment is not being counted twice."
    else:
        opening = "Another institution paid for this article too"
        advice = "Check with them that the charge was split, and not paid twice."
    message = f"{opening}: {payments_text(others)}, making {money(case.total)} in all. {advice}"
    return kinds.SharedArticle(
        **facts, message=message, other_payments=others, article_total_gbp=case.total
    )


def _licence_not_offered(case: Case, facts: Json) -> AnyFinding:
    stated = list(dict.fromkeys(licence_name(n) or n for n in case.payment["licence_name"]))
    offered = case.journal.licences
    message = (
        f"The record says {in_a_list(stated)}, but the directory lists only {in_a_list(offered)} "
        f"for {case.journal_name}. Check the licence on the published article, then correct the "
        "record or ask the publisher for the licence that was paid for."
    )
    return kinds.LicenceNotOffered(
        **facts, message=message, licences=stated, offered_licences=offered
    )


def _oa_type_conflict(case: Case, facts: Json) -> AnyFinding:
    start = case.journal.oa_start
    message = (
        f"The record calls {case.journal_name} hybrid, but the directory lists it as fully open "
        f"access{f' since {start}' if start else ''}. Unless it was hybrid when the article came "
        "out, correct the record: reports count this payment as hybrid."
    )
    return kinds.OaTypeConflict(**facts, message=message, stated_oa_type="hybrid", oa_start=start)


def _identifier_conflict(case: Case, facts: Json) -> AnyFinding:
    rows = [case.articles[doc][0] for doc in case.evidence["other_docs"]]
    others = [
        OtherArticle(public_id=row["public_id"], doi=row["doi"], title=row["title"])
        for row in rows
        if row["doc"] != case.payment["doc"]
    ]
    message = (
        f"The PMID {case.payment['pmid']} is also given for "
        f"{in_a_list([other.doi for other in others])}. Look it up and correct the record that is "
        "wrong. If a DOI is mistyped, one article is being counted as two."
    )
    return kinds.IdentifierConflict(
        **facts,
        message=message,
        pmid=case.payment["pmid"],
        other_articles=others,
    )


def _briefs(payments: Iterable[Json]) -> list[PaymentBrief]:
    return [
        PaymentBrief(
            ref=payment["ref"],
            institution=payment["institution_name"],
            cost_gbp=pounds(payment["cost"]),
            date_paid=payment["date_paid"],
        )
        for payment in list(payments)[:MOST_OTHERS]
    ]


def _amount(pence: int) -> Decimal:
    return pence * PENNY


_EXPLANATIONS: dict[Kind, Callable[[Case, Json], AnyFinding]] = {
    "possible_double_payment": _double_payment,
    "above_list_price": _above_list_price,
    "journal_lists_no_apc": _no_apc_listed,
    "outlier": _outlier,
    "funds_exceed_payment": _funds_exceed_payment,
    "shared_article": _shared_article,
    "licence_not_offered": _licence_not_offered,
    "oa_type_conflict": _oa_type_conflict,
    "identifier_conflict": _identifier_conflict,
}
