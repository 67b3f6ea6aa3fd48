"""What to tell someone who is about to pay an invoice."""

from collections.abc import Iterator
from decimal import Decimal

from chalicelib.domain.findings import Check
from chalicelib.domain.wording import list_price_text, money, payments_text


def advice(
    check: Check, doi: str | None, without_vat: Decimal | None, *, knows_journal: bool
) -> list[str]:
    messages = list(_about_the_article(check, doi))
    if not knows_journal:
        return [*messages, "Give the journal's ISSN or title to see its prices."]
    return [*messages, *_about_the_price(check, without_vat), _others(check)]


def _about_the_article(check: Check, doi: str | None) -> Iterator[str]:
    if check.already_paid:
        yield (
            f"This article has been paid for already: {payments_text(check.payments)}. "
            "Find out whether this invoice is for an agreed share before you pay it."
        )
    elif check.payments:
        yield f"This article is on record at no net cost: {payments_text(check.payments)}."
    elif doi:
        yield "Nobody has reported a payment for this DOI."


def _about_the_price(check: Check, without_vat: Decimal | None) -> Iterator[str]:
    journal, price = check.journal, check.list_price
    if journal is None:
        yield "The directory does not list this journal, so no list price is known."
        return
    name = journal.title or "This journal"
    if journal.has_apc is False:
        yield f"The directory lists {name} as charging no APC. Ask what the invoice is for."
    elif price is None:
        yield f"{name} is listed as fully open access, but the directory has no price for it."
    else:
        yield f"The list price of {name} is {list_price_text(price)}."
    if check.above_list_price and price and price.amount_gbp and without_vat:
        yield (
            f"{money(without_vat)} without VAT is {without_vat / price.amount_gbp - 1:,.0%} above "
            "it. Compare the invoice with the journal's current price."
        )
    elif check.above_list_price is False:
        yield f"{money(without_vat)} without VAT is within what that price allows for."


def _others(check: Check) -> str:
    paid = check.others_paid_lately if check.others_paid_lately.count >= 5 else check.others_paid
    if not paid.count:
        return "No other payment to this journal has been reported."
    years = " to ".join(map(str, sorted({paid.first_year or 0, paid.last_year or 0} - {0})))
    when = f" ({years})" if years else ""
    if paid.count == 1:
        return f"One other article in this journal{when} cost {money(paid.median_gbp)} with VAT."
    return (
        f"Over {paid.count:,} other articles in this journal{when}, the median cost with VAT was "
        f"{money(paid.median_gbp)}, and the middle half ran from {money(paid.lower_quartile_gbp)} "
        f"to {money(paid.upper_quartile_gbp)}."
    )
