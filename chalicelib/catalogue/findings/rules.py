"""The rules that make findings, as SQL over the payments and the tables of `groundwork`.

A rule selects the `doc` and `slot` of a payment, and any of the other columns of `EVIDENCE`.
docs/findings.md says why each limit is where it is.
"""

from chalicelib.catalogue.findings.groundwork import ENOUGH_PEERS, open_payments, with_list_price
from chalicelib.catalogue.payments import JOINED_PAYMENTS, PAYMENTS
from chalicelib.domain import list_prices
from chalicelib.domain.findings import Kind
from chalicelib.domain.names import licence_bits

# Enough to act on, however many payments or articles there are.
MOST_OTHERS = 20

# Money is in pence, or in hundredths of `currency`.
EVIDENCE = {
    "doc": "INTEGER",
    "slot": "INTEGER",
    "at_stake": "BIGINT",
    "reason": "VARCHAR",
    "found": "BIGINT",
    "expected": "BIGINT",
    "currency": "VARCHAR",
    "list_place": "INTEGER",  # Which of the journal's prices.
    "list_pence": "BIGINT",
    "tolerance": "INTEGER",
    "peers": "INTEGER",
    "peer_year": "INTEGER",
    "quartiles": "BIGINT[]",
    "other_docs": "INTEGER[]",
}

_SHARED_ARTICLE = f"""
SELECT doc, slot FROM (
    SELECT doc, coalesce(min(slot) FILTER (cost > 0), min(slot)) AS slot
    FROM {PAYMENTS} WHERE NOT sole GROUP BY doc, owner, institution
    HAVING sum(cost) > 0 OR count(cost) < count(*)
) QUALIFY count(*) OVER (PARTITION BY doc) > 1"""

_DOUBLE_PAYMENT = f"""
WITH several AS MATERIALIZED (
    SELECT doc, slot, hash(owner, institution) AS payer, cost, venue, year,
        sum(cost) OVER (PARTITION BY doc) AS total,
        sum(cost) OVER (PARTITION BY doc, owner, institution) AS own_total
    FROM {JOINED_PAYMENTS} WHERE NOT sole AND cost <> 0
), usual_of_article AS (
    SELECT doc, coalesce(max(quartiles[2]), max(list_pence)) AS usual FROM several
    LEFT JOIN usual_prices USING (venue, year)
    LEFT JOIN (SELECT doc, slot, list_pence FROM ({with_list_price("NOT sole")})) USING (doc, slot)
    GROUP BY doc
), paid AS MATERIALIZED (
    FROM several JOIN usual_of_article USING (doc) WHERE cost > 0 AND own_total > 0
), repeated AS MATERIALIZED (
    SELECT doc, max(slot) AS slot, payer, usual,
        least(cost * (count(*) - 1), own_total - cost) AS at_stake
    FROM paid
    -- Equal parts that add up to the usual price are one invoice, split between funds.
    WHERE NOT coalesce(cost < 0.7 * usual AND total BETWEEN 0.75 * usual AND 1.25 * usual, false)
    GROUP BY doc, payer, cost, usual, own_total HAVING count(*) > 1 AND own_total > 1.5 * cost
), twice AS (
    SELECT doc, max(slot) AS slot, payer, usual, arg_max(cost, slot) AS at_stake FROM (
        FROM paid WHERE cost BETWEEN 0.7 * usual AND 1.4 * usual AND total >= 1.7 * usual
        QUALIFY count(*) OVER (PARTITION BY doc) > 1
    ) GROUP BY doc, payer, usual
)
SELECT doc, slot, at_stake, usual AS expected, 'repeated_amount' AS reason FROM repeated
UNION ALL SELECT doc, slot, at_stake, usual, 'twice_the_usual_price'
FROM twice ANTI JOIN repeated USING (doc, payer)"""

# As `list_prices.tolerance_percent`.
_TOLERANCE = f"""{list_prices.TOLERANCE_PERCENT}
    + {list_prices.YEARLY_RISE_PERCENT} * greatest(year - price_year, 0)
    + least({list_prices.YEARLY_FALL_PERCENT} * greatest(price_year - year, 0),
        {list_prices.MOST_FALL_PERCENT})"""
_WITH_VAT = 1 + list_prices.ASSUMED_VAT_PERCENT / 100

_ABOVE_LIST_PRICE = f"""
WITH compared AS (
    SELECT doc, slot, institution, venue, year, price, price_year, list_place, list_pence,
        {_TOLERANCE} AS tolerance,
        coalesce(ex_vat, price / {_WITH_VAT}::DOUBLE) AS net,
        coalesce(currency = list_currency AND currency <> 'GBP' AND amount > 0, false) AS native,
        ex_vat IS NULL AND NOT (native AND native_vat IS NOT NULL) AS vat_assumed,
        round(CASE WHEN NOT native THEN net WHEN vat_assumed THEN amount / {_WITH_VAT}::DOUBLE
            ELSE amount END) AS found,
        CASE WHEN native THEN list_price ELSE list_pence END AS expected, list_currency
    FROM ({with_list_price("price > 0")})
), above AS MATERIALIZED (
    FROM compared WHERE expected > 0 AND found * 100 > expected::DOUBLE * (100 + tolerance)
)
SELECT doc, slot, list_place, list_pence, tolerance, found, expected,
    CASE WHEN native THEN list_currency ELSE 'GBP' END AS currency,
    CASE WHEN vat_assumed THEN 'vat_assumed' END AS reason,
    round(net * (1 - expected / found)) AS at_stake
FROM above ANTI JOIN (
    -- If many institutions paid as much, the price was another at the time, or it goes by the page.
    SELECT doc, slot FROM above JOIN usual_prices USING (venue, year)
    WHERE peers >= {ENOUGH_PEERS} * CASE WHEN year = price_year THEN 2 ELSE 1 END
        AND price <= greatest(1.2 * quartiles[3], 2.5 * quartiles[3] - 1.5 * quartiles[1])
    QUALIFY count(DISTINCT institution) OVER (PARTITION BY venue, peer_year) >= 3
) USING (doc, slot)"""

_NO_APC_LISTED = f"""
{open_payments("doc, slot, price AS at_stake", "price > 0 AND charges_nothing")}
-- If several institutions paid, it did charge, or they are members' shares in a consortium.
QUALIFY count(DISTINCT institution) OVER (PARTITION BY journal_doc) < 3"""

# Work by some governments' staff is CC0 in any journal.
_UNOFFERED = f"""cc_licences > 0 AND cc_offered > 0
    AND cc_licences & (cc_offered | {licence_bits(["CC0"])}) = 0"""
_LICENCE_NOT_OFFERED = f"""
WITH unoffered AS (
    {open_payments("doc, slot, owner, cc_licences, publisher, year, listed_year", _UNOFFERED)}
    -- If several of its articles have the licence, it is the directory that is behind.
    QUALIFY count_if(slot = 1) OVER (PARTITION BY journal_doc, cc_licences) < 3
), in_use AS (
    SELECT publisher, cc_licences, max(year) AS last_used FROM {PAYMENTS}
    WHERE slot = 1 AND cc_licences > 0 AND cc_licences & {licence_bits(["CC BY"])} = 0
    GROUP BY publisher, cc_licences HAVING count(*) >= 3
)
SELECT doc, min(slot) AS slot FROM unoffered LEFT JOIN in_use USING (publisher, cc_licences)
-- Publishers have been dropping restrictive licences, so an old article may rightly have one.
WHERE NOT coalesce(year < listed_year AND year <= last_used, false) GROUP BY doc, owner"""

_OA_TYPE_CONFLICT = f"""
{open_payments("doc, min(slot) AS slot", "stated_oa_type = 'hybrid'")} GROUP BY doc, owner"""

_FUNDS_EXCEED_PAYMENT = f"""
SELECT doc, slot, funded AS found, funded - cost - coalesce(additional, 0) AS at_stake
FROM {PAYMENTS} WHERE funded > 0 AND cost >= 0 AND at_stake > greatest(100, cost // 100)"""

_OUTLIER = f"""
SELECT doc, slot, peers, peer_year, quartiles, at_stake FROM usual_prices JOIN (
    SELECT doc, slot, venue, year, CASE WHEN price > high THEN price - median END AS at_stake
    FROM {JOINED_PAYMENTS} JOIN (
        SELECT venue, year, quartiles[2] AS median, quartiles[1] // 8 AS low, greatest(
            CASE WHEN peer_year IS NULL THEN 3 * median ELSE 9 * median // 4 END,
            median + 50000, 4 * quartiles[3] - 3 * quartiles[1]) AS high
        FROM usual_prices WHERE peers >= {ENOUGH_PEERS}
    ) USING (venue, year)
    WHERE price > high OR (price < low AND sole AND NOT discounted)
) USING (venue, year)"""

_IDENTIFIER_CONFLICT = f"""
WITH repeated AS MATERIALIZED (
    SELECT doc, slot, owner, pmid_number FROM {PAYMENTS} WHERE doi IS NOT NULL AND pmid_number IN (
        SELECT pmid_number FROM {PAYMENTS} WHERE slot = 1 AND pmid_number IS NOT NULL
        GROUP BY pmid_number HAVING count(*) > 1)
)
SELECT doc, min(slot) AS slot, any_value(docs) AS other_docs FROM repeated JOIN (
    SELECT pmid_number, list_sort(list(DISTINCT doc))[:{MOST_OTHERS + 1}] AS docs FROM repeated
    GROUP BY pmid_number HAVING len(docs) > 1
) USING (pmid_number) GROUP BY doc, owner"""

RULES: dict[Kind, str] = {
    "possible_double_payment": _DOUBLE_PAYMENT,
    "above_list_price": _ABOVE_LIST_PRICE,
    "journal_lists_no_apc": _NO_APC_LISTED,
    "outlier": _OUTLIER,
    "funds_exceed_payment": _FUNDS_EXCEED_PAYMENT,
    "shared_article": _SHARED_ARTICLE,
    "licence_not_offered": _LICENCE_NOT_OFFERED,
    "oa_type_conflict": _OA_TYPE_CONFLICT,
    "identifier_conflict": _IDENTIFIER_CONFLICT,
}
