"""The tables and views that the rules share.

- `usual_prices`: for each venue and year, the quartiles of articles that have one payment.
- `open_payments`: those to a listed journal that can be taken as open when the article came out.
- `list_prices`: each of those with the list price that it is compared with.
"""

from decimal import Decimal

from chalicelib.catalogue.payments import JOINED_PAYMENTS, LISTED_THEN, PAYMENTS
from chalicelib.catalogue.reader import Catalogue
from chalicelib.domain.rates import gbp_rate

# Fewer articles than this say too little about a journal's prices in one year.
ENOUGH_PEERS = 6

_QUARTILES = "quantile_cont(price, [0.25, 0.5, 0.75])::BIGINT[] AS quartiles"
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
_OPEN_PAYMENTS = f"""
CREATE OR REPLACE TABLE reported_types AS
SELECT journal_doc, min(year) FILTER (hybrid < stated) AS first_open_year,
    max(year) FILTER (hybrid > 1 AND 2 * hybrid >= stated) AS last_hybrid_year
FROM (
    SELECT journal_doc, year, count(*) AS stated, count_if(stated_oa_type = 'hybrid') AS hybrid
    FROM {PAYMENTS} JOIN (FROM sources WHERE journal_doc > 0 AND oa_start IS NULL) USING (source)
    WHERE stated_oa_type IS NOT NULL AND slot = 1 AND year > 0 GROUP BY journal_doc, year
) GROUP BY journal_doc;

CREATE OR REPLACE TABLE open_sources AS
SELECT *, coalesce(publisher_key IN (
    SELECT publisher_key FROM sources WHERE journal_doc IS NULL AND publisher_key IS NOT NULL
        AND source IN (SELECT source FROM {PAYMENTS} WHERE stated_oa_type = 'hybrid')
    GROUP BY publisher_key HAVING count(DISTINCT venue) >= 2
), false) AS sells_hybrid
FROM sources LEFT JOIN reported_types USING (journal_doc) WHERE journal_doc IS NOT NULL;

CREATE OR REPLACE VIEW open_payments AS
SELECT doc, slot, sole, owner, institution, year, day, price, ex_vat, amount, native_vat, currency,
    cc_licences, stated_oa_type, venue, journal_doc, listed_year, publisher_key
FROM {PAYMENTS} JOIN open_sources USING (source)
WHERE {LISTED_THEN} AND CASE
    WHEN oa_start IS NOT NULL OR stated_oa_type = 'oa' THEN true
    WHEN year <= last_hybrid_year + 1 THEN false
    ELSE year >= least(first_open_year, listed_year) OR NOT sells_hybrid END
"""

_LIST_PRICES = """
CREATE OR REPLACE TABLE offers AS
SELECT doc AS journal_doc, price_date[:4]::INTEGER AS price_year,
    unnest(currencies) AS list_currency, unnest(prices) * 100 AS list_price,
    generate_subscripts(prices, 1) AS list_place
FROM journals.listed WHERE has_apc;

CREATE OR REPLACE VIEW offered AS
SELECT doc, slot, sole, institution, venue, year, day, price, ex_vat, amount, native_vat, currency,
    main.price_year, coalesce(own.list_currency, main.list_currency) AS list_currency,
    coalesce(own.list_price, main.list_price) AS list_price,
    coalesce(own.list_place, 1) AS list_place
FROM open_payments JOIN (FROM offers WHERE list_place = 1) main USING (journal_doc)
LEFT JOIN (FROM offers WHERE list_place > 1) own
    ON own.journal_doc = main.journal_doc AND own.list_currency = currency
WHERE price IS NOT NULL;

CREATE OR REPLACE VIEW list_prices AS
SELECT *, round(list_price * rate)::BIGINT AS list_pence
FROM offered JOIN rates USING (list_currency, day)
"""
_RATES = {"list_currency": "VARCHAR", "day": "INTEGER", "rate": "DOUBLE"}
_MISSING_RATES = """
SELECT DISTINCT list_currency, day FROM offered EXCEPT SELECT list_currency, day FROM rates"""


def lay_groundwork(catalogue: Catalogue) -> None:
    catalogue.derived("rates", [], lambda: catalogue.database.create("rates", _RATES))
    for statements in (_USUAL_PRICES, _OPEN_PAYMENTS, _LIST_PRICES):
        catalogue.execute(statements)
    rates = [(*wanted, _rate(*wanted)) for wanted in catalogue.rows(_MISSING_RATES)]
    catalogue.database.insert("rates", _RATES, rates)


def _rate(currency: str, day: int) -> Decimal | None:
    date = f"{day // 10_000:04}-{day // 100 % 100:02}-{day % 100:02}".replace("-00", "")
    rate = gbp_rate(currency, date if day else None)
    return rate.gbp_per_unit if rate else None
