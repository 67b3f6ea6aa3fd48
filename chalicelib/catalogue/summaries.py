"""A summary of some payments. Sums are whole pence until they become decimals here."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import PENNY, to_pence_precision

_NOTHING: Sequence[Any] = (0, 0, 0, 0, 0, 0, 0, None, None, None, None)
# What each figure is sorted by.
ORDERS = {
    "total_gbp": "coalesce(total, 0)",
    "payments": "payments",
    "articles": "articles",
    "unpriced": "payments - priced",
    "free": "free",
    "additional_costs_gbp": "coalesce(additional_total, 0)",
    "mean_gbp": "positive_total / positive",
    "median_gbp": "middles[len(middles) // 2 + 1]",
    "min_gbp": "least_price",
    "max_gbp": "greatest_price",
}


def figures(*, spread: bool) -> str:
    """The aggregates that `summary_of` reads."""
    # The median is a report's largest cost, and DuckDB finds a single quantile sooner than a list.
    middles = "quantile_cont(price, [0.25, 0.5, 0.75])" if spread else "[median(price)]"
    return f"""
        count(*) AS payments,
        count_if(sole)::BIGINT + coalesce(list_unique(list(doc) FILTER (NOT sole)), 0) AS articles,
        count(cost) AS priced,
        count_if(cost = 0) AS free,
        sum(cost) AS total,
        sum(additional) AS additional_total,
        count(price) AS positive,
        sum(price) AS positive_total,
        min(price) AS least_price,
        max(price) AS greatest_price,
        {middles} AS middles"""


def summary_of(row: Sequence[Any] | None, *, spread: bool) -> Json:
    """None stands for no payments at all."""
    payments, articles, priced, free, total, additional, *prices = row or _NOTHING
    positive, positive_total, least, greatest, middles = prices
    quartiles = [pounds(middle) for middle in middles or [None] * 3]
    summary = {
        "payments": payments,
        "articles": articles or 0,
        "unpriced": payments - priced,
        "free": free or 0,
        "total_gbp": pounds(total or 0),
        "additional_costs_gbp": pounds(additional or 0),
        "mean_gbp": pounds(Decimal(positive_total) / positive) if positive else None,
        "median_gbp": quartiles[len(quartiles) // 2],
        "min_gbp": pounds(least),
        "max_gbp": pounds(greatest),
    }
    if spread:
        summary |= {"lower_quartile_gbp": quartiles[0], "upper_quartile_gbp": quartiles[2]}
    return summary


def pounds(pence: float | Decimal | None) -> Decimal | None:
    """A quartile of whole pence is a multiple of a quarter, which a float holds exactly."""
    if type(pence) is int:
        return pence * PENNY
    return None if pence is None else to_pence_precision(Decimal(pence) / 100)
