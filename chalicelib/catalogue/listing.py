"""The selected payments one by one, and the groups among the articles that a search found."""

from chalicelib.catalogue.groups import Grouping, set_out
from chalicelib.catalogue.selection import Selection
from chalicelib.catalogue.summaries import pounds
from chalicelib.domain.jsonio import Json

_ORDERS = {"cost_gbp": "cost", "date_paid": "paid_first", "title": "lower(title)"}
_SHOWN = """
    public_id, ref, doi, title, institution_name AS institution, publisher_name AS publisher,
    journal_name AS journal, date_paid, cost AS cost_gbp, additional AS additional_costs_gbp,
    [name FOR name IN funder_name IF name IS NOT NULL] AS funders,
    [name FOR name IN fund_name IF name IS NOT NULL] AS funds,
    [name FOR name IN licence_name IF name IS NOT NULL] AS licences"""


def payment_page(
    selection: Selection, sort_by: str, descending: bool, offset: int, limit: int
) -> list[Json]:
    """Names are as they were sent."""
    order = f"{_ORDERS.get(sort_by, sort_by)} {'DESC' if descending else 'ASC'} NULLS LAST"
    rows = selection.catalogue.dicts(
        f"SELECT {_SHOWN} FROM (SELECT * FROM {selection.payments()} "
        f"ORDER BY {order}, doc, slot LIMIT {int(limit)} OFFSET {int(offset)})",
        selection.parameters,
    )
    money = ("cost_gbp", "additional_costs_gbp")
    return [row | {name: pounds(row[name]) for name in money} for row in rows]


def facet(selection: Selection, articles: str, grouping: Grouping, size: int) -> list[Json]:
    """The commonest groups, each with the number of articles that filtering by it would find."""
    payments = selection.payments_on(articles, with_journals=grouping.reads_journals)
    [key], payments = set_out(payments, grouping)
    rows = selection.catalogue.rows(
        f"SELECT {key}, count(DISTINCT doc) FROM {payments} "
        f"GROUP BY 1 ORDER BY 2 DESC, 1 NULLS LAST LIMIT {int(size)}",
        selection.parameters,
    )
    return [{"value": grouping.label(selection.catalogue, key), "count": n} for key, n in rows]
