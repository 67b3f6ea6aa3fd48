"""How a payment is compared with a journal's list price."""

from decimal import Decimal

from chalicelib.domain.findings import ListedJournal, ListPrice
from chalicelib.domain.money import to_pence_precision
from chalicelib.domain.rates import gbp_rate

ASSUMED_VAT_PERCENT = 20
# Covers a bank's exchange rate and its fee.
TOLERANCE_PERCENT = 10
# More for each year by which the payment is later than the list price, since prices rise.
YEARLY_RISE_PERCENT = 10


def tolerance_percent(year_paid: int, price_date: str | None) -> int:
    years_later = max(0, year_paid - int(price_date[:4])) if price_date else 0
    return TOLERANCE_PERCENT + YEARLY_RISE_PERCENT * years_later


def without_assumed_vat(amount: Decimal) -> Decimal:
    return to_pence_precision(amount * 100 / (100 + ASSUMED_VAT_PERCENT))


def list_price_in_pounds(journal: ListedJournal, day: str) -> ListPrice | None:
    """The price in pounds if the journal has one, else the dearest of its prices on that day."""
    prices = []
    for price in journal.prices:
        rate = gbp_rate(price.currency, day)
        pounds = to_pence_precision(price.amount * rate.gbp_per_unit) if rate else None
        prices.append(ListPrice(**dict(price), amount_gbp=pounds, date=journal.price_date))
    return max(prices, key=lambda p: (p.currency == "GBP", p.amount_gbp or 0), default=None)
