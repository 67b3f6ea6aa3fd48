"""A report's table as CSV."""

import csv
import io
from collections.abc import Sequence

from chalicelib.domain.jsonio import Json
from chalicelib.sheets.cells.words import protect_text
from chalicelib.web.aspects import ASPECTS, value_name

_COLUMNS = {
    "payments": "Payments",
    "articles": "Articles",
    "unpriced": "Unpriced",
    "free": "Free",
    "total_gbp": "Total (£)",
    "additional_costs_gbp": "Other charges (£)",
    "mean_gbp": "Mean (£)",
    "median_gbp": "Median (£)",
    "min_gbp": "Lowest (£)",
    "max_gbp": "Highest (£)",
    "lower_quartile_gbp": "Lower quartile (£)",
    "upper_quartile_gbp": "Upper quartile (£)",
}


def report_as_csv(aspect: str, rows: Sequence[Json]) -> bytes:
    """With a byte-order mark, without which Excel garbles the pound signs."""
    figures = [name for name in _COLUMNS if not rows or name in rows[0]]
    comparing = bool(rows) and "compared" in rows[0]
    text = io.StringIO()
    writer = csv.writer(text)
    names = [ASPECTS[aspect].title, *(["Paid by"] if comparing else [])]
    writer.writerow([*names, *(_COLUMNS[name] for name in figures)])
    for row in rows:
        for part in (row, *row.get("compared", [])):
            payer = "The sector" if part is row else value_name("institution", part["value"])
            names = [value_name(aspect, row["value"]), *([payer] if comparing else [])]
            writer.writerow([*map(protect_text, names), *(part[name] for name in figures)])
    return text.getvalue().encode("utf-8-sig")
