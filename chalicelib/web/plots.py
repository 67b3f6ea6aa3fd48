"""Statistics as charts, in which every mark leads to the payments behind it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from chalicelib.domain.jsonio import Json
from chalicelib.web.aspects import as_filter, value_name
from chalicelib.web.charts import BarChart, BarRow, ColumnChart, Mark
from chalicelib.web.formats import count, money, whole
from chalicelib.web.visit import Visit


class Measure(NamedTuple):
    figure: str
    short: str
    title: str


GREY = 4  # The series for what is not one named thing.
MEASURES = {
    "total": Measure("total_gbp", "Total", "Total spend"),
    "count": Measure("payments", "Count", "Number of payments"),
    "mean": Measure("mean_gbp", "Mean", "Mean payment"),
    "median": Measure("median_gbp", "Median", "Median payment"),
    "spread": Measure("median_gbp", "Spread", "Middle half of payments, with the median"),
}


def group_chart(
    visit: Visit,
    aspect: str,
    rows: Sequence[Json],
    measure: str,
    filters: Mapping[str, object],
) -> BarChart:
    """A bar for each row and, below it, one for each institution that it is compared with."""
    bars = []
    for row in rows:
        name, own = value_name(aspect, row["value"]), {**filters, **as_filter(aspect, row["value"])}
        series = GREY if row["value"] is None else 0
        marks = [mark(row, measure, visit.link("/payments", own), name, series)]
        for series, part in enumerate(row.get("compared", []), 1):
            behind = visit.link("/payments", own, **as_filter("institution", part["value"]))
            marks.append(mark(part, measure, behind, part["value"], series))
        bars.append(BarRow(name, marks))
    compared = [part["value"] for part in rows[0].get("compared", [])] if rows else []
    legend = ["The sector", *compared] if compared else []
    return BarChart(bars, MEASURES[measure].title, measure != "count", legend)


def mark(summary: Json, measure: str, href: str, label: str, series: int = 0) -> Mark:
    value = summary[MEASURES[measure].figure]
    if not summary["payments"]:
        return Mark(None, "none", href, label, series)
    if value is None:
        return Mark(None, "no price", href, label, series)
    text = count(value) if measure == "count" else whole(value)
    if measure != "spread":
        return Mark(value, text, href, label, series)
    quartiles = (summary["lower_quartile_gbp"], summary["upper_quartile_gbp"])
    return Mark(value, f"median {text}", href, label, series, quartiles)


def price_bands(visit: Visit, bands: Sequence[Json], filters: Mapping[str, object]) -> ColumnChart:
    marks = [
        Mark(
            band["payments"],
            f"{money(band['from_gbp'])} to {money(band['to_gbp'])}"
            if band["to_gbp"]
            else f"{money(band['from_gbp'])} or more",
            visit.link("/payments", filters, cost_from=band["from_gbp"], cost_to=band["to_gbp"]),
            whole(band["from_gbp"]) + ("" if band["to_gbp"] else "+"),
        )
        for band in bands
    ]
    return ColumnChart(marks, "Payments", "Cost with VAT", is_money=False, labels_at_edges=True)
