"""What the rules share: journals' usual prices, when they were open, and their list prices."""

from decimal import Decimal

from chalicelib.catalogue.payments import JOINED_PAYMENTS, LISTED_THEN, PAYMENTS
from chalicelib.catalogue.reader import Catalogue
from chalicelib.domain.rates import gbp_rate

# Fewer articles than this say too little about a journal's prices in one year.
ENOUGH_PEERS = 6

_QUARTILES = "quantile_cont(price, [0.25, 0.5, 0.75])::BIGINT[] AS quartiles"
# For each venue and year, over the articles that have one payment.
_USUAL_PRICES = f"""
CREATE OR REPLACE TABLE usual_prices AS
WITH prices AS MATERIALIZED (
    SELECT venue, year, CASE WHEN sole THEN price END AS price FROM {JOINED_PAYMENTS}
    WHERE venue IS NOT NULL AND price IS NOT NULL
), years AS MATERIALIZED (
    SELECT venue, year, count(price) AS peers, {_QUARTILES},
        peers >= {ENOUGH_PEERS} AND year > 0 AS enough
    FROM prices GROUP BY venue, year
)
SELECT venue, year, year AS peer_year, peers, quartiles FROM years WHERE enough
UNION ALL SELECT venue, year, NULL, all_years.peers, all_years.quartiles FROM years JOIN (
    SELECT venue, count(price) AS peers, {_QUARTILES} FROM prices GROUP BY venue HAVING peers >= 3
) all_years USING (venue) WHERE NOT enough
"""

# Where the directory does not say when a journal became open, what others report is the evidence.
_OPEN_SOURCES = f"""
CREATE OR REPLACE TABLE reported_types AS
SELECT journal_doc, min(year) FILTER (hybrid < stated) AS first_open_year,
    max(year) FILTER (hybrid > 1 AND 2 * hybrid >= stated) AS last_hybrid_year
FROM (
    SELECT journal_doc, year, count(*) AS stated, count_if(stated_oa_type = 'hybrid') AS hybrid
    FROM {PAYMENTS} JOIN (FROM sources WHERE journal_doc > 0 AND oa_start IS NULL) USING (source)
    WHERE stated_oa_type IS NOT NULL AND slot = 1 AND year > 0 GROUP BY journal_doc, year
) GROUP BY journal_doc;

-- It carries what the rules need from the directory, so that each makes one join.
CREATE OR REPLACE TABLE open_sources AS
WITH hybrid_publishers AS MATERIALIZED (
    SELECT publisher_key FROM sources WHERE journal_doc IS NULL
        AND source IN (SELECT source FROM {PAYMENTS} WHERE stated_oa_type = 'hybrid')
    GROUP BY publisher_key HAVING count(DISTINCT venue) >= 2
)
SELECT sources.*, first_open_year, last_hybrid_year, cc_offered,
    NOT has_apc AND has_other_charges IS NOT TRUE AS charges_nothing,
    CASE WHEN has_apc THEN currencies[1] END AS main_currency, prices[1] * 100 AS main_price,
    price_date[:4]::INTEGER AS price_year,
    (publisher_key IN (FROM hybrid_publishers) OR listed_publisher IN (FROM hybrid_publishers))
        IS TRUE AS sells_hybrid
FROM sources JOIN journals.listed ON doc = journal_doc LEFT JOIN reported_types USING (journal_doc)
"""


def open_payments(columns: str, condition: str) -> str:
    """Those to a listed journal that can be taken as open when the article came out."""
    return f"""SELECT {columns} FROM {PAYMENTS} JOIN open_sources USING (source)
    WHERE {condition} AND {LISTED_THEN} AND CASE
        WHEN oa_start IS NOT NULL OR stated_oa_type = 'oa' THEN true
        WHEN year <= last_hybrid_year + 1 THEN false
        ELSE year >= least(first_open_year, listed_year) OR NOT sells_hybrid END"""


def with_list_price(condition: str) -> str:
    """Open payments, each with the list price that it is compared with."""
    columns = """doc, slot, institution, venue, journal_doc, year, day, price, ex_vat, amount,
        native_vat, currency, price_year, main_currency, main_price"""
    payments = open_payments(columns, f"{condition} AND main_currency IS NOT NULL")
    return f"""SELECT *, round(list_price * rate)::BIGINT AS list_pence FROM (
        SELECT *, CASE WHEN own_place IS NULL THEN main_currency ELSE currency END AS list_currency,
            coalesce(own_price, main_price) AS list_price, coalesce(own_place, 1) AS list_place
        FROM ({payments}) LEFT JOIN further_prices USING (journal_doc, currency)
    ) JOIN rates USING (list_currency, day)"""


_FURTHER_PRICES = """
CREATE OR REPLACE TABLE further_prices AS
SELECT doc AS journal_doc, unnest(currencies[2:]) AS currency,
    unnest(prices[2:]) * 100 AS own_price, generate_subscripts(prices[2:], 1) + 1 AS own_place
FROM journals.listed WHERE len(prices) > 1
"""
_RATES = {"list_currency": "VARCHAR", "day": "INTEGER", "rate": "DOUBLE"}
_MISSING_RATES = f"""
SELECT unnest([main_currency, coalesce(currency, 'GBP')]), day FROM (
    SELECT DISTINCT main_currency, currency, day FROM {PAYMENTS} JOIN open_sources USING (source)
    WHERE main_currency IS NOT NULL
) EXCEPT SELECT list_currency, day FROM rates"""


def lay_groundwork(catalogue: Catalogue) -> None:
    catalogue.derived("rates", [], lambda: catalogue.database.create("rates", _RATES))
    for statements in (_USUAL_PRICES, _OPEN_SOURCES, _FURTHER_PRICES):
        catalogue.execute(statements)
    rates = [(*wanted, _rate(*wanted)) for wanted in catalogue.rows(_MISSING_RATES)]
    catalogue.database.insert("rates", _RATES, rates)


def _rate(currency: str, day: int) -> Decimal | None:
    date = f"{day // 10_000:04}-{day // 100 % 100:02}-{day % 100:02}".replace("-00", "")
    rate = gbp_rate(currency, date if day else None)
    return rate.gbp_per_unit if rate else None
