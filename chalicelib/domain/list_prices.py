"""How a payment is compared with a journal's list price."""

from decimal import Decimal

from chalicelib.domain.findings import ListedJournal, ListPrice
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import to_pence_precision
from chalicelib.domain.rates import gbp_rate

ASSUMED_VAT_PERCENT = 20
# Covers a bank's exchange rate and its fee.
TOLERANCE_PERCENT = 10
# More for each year by which the payment is later than the list price, since prices rise.
YEARLY_RISE_PERCENT = 10
# And for each year by which it is earlier, up to a limit, since a few prices fall.
YEARLY_FALL_PERCENT = 5
MOST_FALL_PERCENT = 20
_PREFERRED_CURRENCIES = ("GBP", "USD", "EUR")


def tolerance_percent(year_paid: int, price_date: str | None) -> int:
    years_later = year_paid - int(price_date[:4]) if price_date else 0
    if years_later < 0:
        return TOLERANCE_PERCENT + min(YEARLY_FALL_PERCENT * -years_later, MOST_FALL_PERCENT)
    return TOLERANCE_PERCENT + YEARLY_RISE_PERCENT * years_later


def without_assumed_vat(amount: Decimal) -> Decimal:
    return to_pence_precision(amount * 100 / (100 + ASSUMED_VAT_PERCENT))


def in_order_of_use(prices: list[Json]) -> list[Json]:
    """The dearest in each currency. The first is used unless the invoice's currency has one."""
    ascending = sorted(prices, key=lambda price: price["price"])
    dearest = {price["currency"]: price for price in ascending if price["price"] > 0}
    currencies = dict.fromkeys([*_PREFERRED_CURRENCIES, *sorted(dearest)])
    return [dearest[currency] for currency in currencies if currency in dearest]


def list_price_in_pounds(journal: ListedJournal, day: str) -> ListPrice | None:
    if not journal.prices:
        return None
    price = journal.prices[0]
    rate = gbp_rate(price.currency, day)
    pounds = to_pence_precision(price.amount * rate.gbp_per_unit) if rate else None
    return ListPrice(**dict(price), amount_gbp=pounds, date=journal.price_date)
