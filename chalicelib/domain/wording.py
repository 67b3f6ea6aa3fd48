"""Phrases that findings and the check before paying share."""

from collections.abc import Sequence
from decimal import Decimal

from chalicelib.domain.findings import ListPrice, PaymentBrief

_MOST_NAMED = 5
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def money(amount: Decimal | None, currency: str = "GBP") -> str:
    if amount is None:
        return "an unknown amount"
    digits = f"{abs(amount):,.2f}".removesuffix(".00")
    sign = "-" if amount < 0 else ""
    return f"{sign}£{digits}" if currency == "GBP" else f"{sign}{digits} {currency}"


def date_text(iso: str) -> str:
    """3 Mar 2015, Mar 2015 or 2015."""
    year, month, day = [*iso[:10].split("-"), "", ""][:3]
    return " ".join(filter(None, (day.lstrip("0"), month and _MONTHS[int(month) - 1], year)))


def in_a_list(items: Sequence[str]) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[:_MOST_NAMED], "others"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def payments_text(payments: Sequence[PaymentBrief]) -> str:
    return in_a_list([_payment_text(payment) for payment in payments])


def list_price_text(price: ListPrice, compared_in: str = "GBP") -> str:
    text = money(price.amount, price.currency)
    if price.currency != compared_in and price.amount_gbp is not None:
        text += f" ({money(price.amount_gbp)})"
    return f"{text} as of {date_text(price.date)}" if price.date else text


def _payment_text(payment: PaymentBrief) -> str:
    cost = payment.cost_gbp
    what = f"was refunded {money(-cost)}" if cost and cost < 0 else f"paid {money(cost)}"
    when = f" ({date_text(payment.date_paid)})" if payment.date_paid else ""
    return f"{payment.institution or 'an institution'} {what}{when}"
