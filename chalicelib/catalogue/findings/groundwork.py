"""The tables that the rules share: each journal's usual price, and list prices in pounds."""

from chalicelib.catalogue.payments import LISTED_THEN
from chalicelib.catalogue.reader import Catalogue
from chalicelib.domain.rates import gbp_rate

JUDGED = "judged"

# Directories often do not say when a journal became open. Others' reports do.
_HYBRID_YEARS = """
CREATE OR REPLACE TABLE hybrid_years AS
SELECT journal_doc, max(year) AS last_hybrid_year FROM (
    SELECT journal_doc, year FROM {payments}
    WHERE journal_doc IS NOT NULL AND stated_oa_type IS NOT NULL AND oa_start IS NULL
    GROUP BY ALL HAVING 2 * count_if(stated_oa_type = 'hybrid') >= count(*)
        AND min(doc) FILTER (stated_oa_type = 'hybrid') < max(doc) FILTER (stated_oa_type = 'hybrid')
) GROUP BY ALL;
CREATE OR REPLACE VIEW judged AS
SELECT *, coalesce(year <= last_hybrid_year, false) AS before_opening,
    listed_then AND coalesce(stated_oa_type = 'oa', NOT before_opening) AS open_then
FROM (SELECT *, {listed_then} AS listed_then FROM {payments}) LEFT JOIN hybrid_years USING (journal_doc)
"""

_USUAL_PRICES = """
CREATE OR REPLACE TABLE usual_prices AS
WITH costs AS MATERIALIZED (
    SELECT venue, year, CASE WHEN sole AND cost > 0 THEN cost END AS cost FROM {payments}
    WHERE venue IS NOT NULL
), by_year AS (
    SELECT venue, year, count(cost) AS peers, quantile_cont(cost, [0.25, 0.5, 0.75]) AS quartiles
    FROM costs GROUP BY ALL
), all_years AS (
    SELECT venue, count(cost) AS peers, quantile_cont(cost, [0.25, 0.5, 0.75]) AS quartiles
    FROM costs GROUP BY ALL
)
SELECT venue, year, CASE WHEN by_year.peers >= 6 AND year > 0 THEN year END AS peer_year,
    CASE WHEN peer_year IS NULL THEN all_years.peers ELSE by_year.peers END AS peers,
    CASE WHEN peer_year IS NULL THEN all_years.quartiles ELSE by_year.quartiles END::BIGINT[] AS quartiles
FROM by_year JOIN all_years USING (venue)
"""
_LIST_PRICES = """
CREATE OR REPLACE TABLE offers AS
SELECT doc, slot, sole, year, list_currency, list_price, list_place, price_year, rate_date,
    ex_vat IS NOT NULL AS vat_is_split, coalesce(ex_vat, cost) AS pounds,
    CASE WHEN currency = list_currency AND currency <> 'GBP' AND amount > 0 THEN amount END AS invoiced
FROM judged JOIN (
    SELECT doc AS journal_doc, currencies, unnest(currencies) AS list_currency,
        unnest(prices) * 100.0::DOUBLE AS list_price, generate_subscripts(prices, 1) AS list_place,
        price_date[:4]::INTEGER AS price_year
    FROM journals.listed WHERE has_apc
) USING (journal_doc)
WHERE cost > 0 AND open_then AND (list_currency = coalesce(currency, 'GBP')
    OR NOT list_contains(currencies, coalesce(currency, 'GBP')))
"""


def lay_groundwork(catalogue: Catalogue, payments: str) -> None:
    for statement in (_HYBRID_YEARS, _USUAL_PRICES, _LIST_PRICES):
        catalogue.execute(statement.format(payments=payments, listed_then=LISTED_THEN))
    columns = {"list_currency": "VARCHAR", "rate_date": "VARCHAR", "rate": "DOUBLE"}
    catalogue.database.create("rates", columns)
    wanted = catalogue.rows("SELECT DISTINCT list_currency, rate_date FROM offers")
    rates = [(c, d, (r := gbp_rate(c, d or None)) and r.gbp_per_unit) for c, d in wanted]
    catalogue.database.insert("rates", columns, rates)
    catalogue.execute(
        "CREATE OR REPLACE TABLE list_prices AS SELECT *, round(list_price * rate) AS list_pence "
        "FROM offers JOIN rates USING (list_currency, rate_date) "
        "QUALIFY row_number() OVER (PARTITION BY doc, slot ORDER BY list_pence DESC) = 1"
    )
