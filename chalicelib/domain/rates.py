"""Exchange rates to the pound, from the ECB's reference table that CurrencyConverter ships."""

import contextlib
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Context, Decimal
from functools import cache, lru_cache
from typing import Any

from chalicelib.domain.dates import date_bounds

_SIGNIFICANT_DIGITS = Context(prec=10)
_LONGEST_HOLIDAY = timedelta(days=7)


@dataclass(frozen=True)
class Rate:
    gbp_per_unit: Decimal
    date: str  # The day of the rate, or the month or year that it is the mean of.
    outside_table: bool = False  # The nearest rate stands in for one that the table lacks.


@cache
def _table() -> Any:
    from currency_converter import CurrencyConverter

    return CurrencyConverter(decimal=True)


@lru_cache(maxsize=20_000)
def gbp_rate(currency: str, when: str | None) -> Rate | None:
    """The rate for an ISO date: a day's, or a month's or year's mean. No date gives the latest.

    None means that the ECB does not quote this currency.
    """
    if currency == "GBP":
        return Rate(Decimal(1), when or "")
    if currency not in _table().currencies:
        return None
    earliest, latest = _table().bounds[currency]
    first, last = date_bounds(when) if when else (date.max, date.max)
    if first > latest or last < earliest:
        return _last_quoted(currency, latest if first > latest else earliest, outside_table=True)
    if first == last:
        return _last_quoted(currency, first)
    quoted = list(_quotes(currency, first, last).values())
    if not quoted:
        return None
    return Rate(_SIGNIFICANT_DIGITS.divide(sum(quoted, Decimal(0)), len(quoted)), when or "")


def _last_quoted(currency: str, day: date, *, outside_table: bool = False) -> Rate | None:
    """A weekend or holiday takes the last working day's rate."""
    quotes = _quotes(currency, day - _LONGEST_HOLIDAY, day)
    if not quotes:
        return None
    quoted_on = max(quotes)
    return Rate(_SIGNIFICANT_DIGITS.plus(quotes[quoted_on]), quoted_on.isoformat(), outside_table)


def _quotes(currency: str, first: date, last: date) -> dict[date, Decimal]:
    from currency_converter import RateNotFoundError

    quotes = {}
    for offset in range((last - first).days + 1):
        day = first + timedelta(days=offset)
        with contextlib.suppress(RateNotFoundError):
            quotes[day] = _table().convert(1, currency, "GBP", day)
    return quotes
