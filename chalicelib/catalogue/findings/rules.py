"""The rules that make findings, as SQL over the tables of `groundwork`. docs/findings.md says why
each limit is where it is.

A rule selects the `doc` and `slot` of a payment, and any of the other columns of `EVIDENCE`.
"""

from chalicelib.catalogue.findings.groundwork import JUDGED
from chalicelib.catalogue.payments import PAYMENTS
from chalicelib.domain.findings import Kind
from chalicelib.domain.list_prices import (
    ASSUMED_VAT_PERCENT,
    TOLERANCE_PERCENT,
    YEARLY_RISE_PERCENT,
)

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
    SELECT doc, slot, owner, institution, cost, fund, venue, year, journal_doc, listed_then,
        sum(cost) OVER (PARTITION BY doc) AS total,
        sum(cost) OVER (PARTITION BY doc, owner, institution) AS own_total
    FROM {JUDGED} WHERE NOT sole AND cost <> 0
), usual_of_article AS (
    SELECT doc, coalesce(any_value(quartiles[2]), any_value(list_pence)) AS usual FROM several
    LEFT JOIN (FROM usual_prices WHERE peers >= 3) USING (venue, year)
    LEFT JOIN (SELECT doc, slot, list_pence FROM list_prices WHERE NOT sole) USING (doc, slot)
    GROUP BY doc
), paid AS (
    SELECT *, cost BETWEEN 0.7 * usual AND 1.4 * usual AS is_whole_price
    FROM several JOIN usual_of_article USING (doc) WHERE cost > 0
), repeated AS (
    SELECT doc, max(slot) AS slot, owner, institution, any_value(usual) AS usual,
        least(cost * (count(*) - 1), any_value(own_total) - cost) AS at_stake
    FROM paid GROUP BY doc, owner, institution, cost
    HAVING count(*) > 1 AND any_value(own_total) > 1.5 * cost
        -- Equal parts of one invoice.
        AND NOT coalesce(cost < 0.7 * any_value(usual)
            AND any_value(total) BETWEEN 0.75 * any_value(usual) AND 1.25 * any_value(usual), false)
), twice AS (
    SELECT doc, max(slot) AS slot, owner, institution, any_value(usual) AS usual,
        arg_max(cost, slot) AS at_stake
    FROM (
        FROM paid WHERE is_whole_price AND total >= 1.7 * usual AND own_total > 0
        QUALIFY count(*) OVER (PARTITION BY doc) > 1
    ) GROUP BY doc, owner, institution
)
SELECT doc, slot, at_stake, usual AS expected, 'repeated_amount' AS reason FROM repeated
UNION ALL SELECT doc, slot, at_stake, usual, 'twice_the_usual_price' FROM twice
WHERE NOT EXISTS (
    FROM repeated WHERE repeated.doc = twice.doc AND repeated.owner = twice.owner
        AND repeated.institution IS NOT DISTINCT FROM twice.institution)"""

_ABOVE_LIST_PRICE = f"""
SELECT doc, slot, list_place, list_pence, tolerance, found, expected,
    CASE WHEN as_invoiced THEN list_currency ELSE 'GBP' END AS currency,
    CASE WHEN vat_assumed THEN 'vat_assumed' END AS reason,
    round(net_pence * (1 - expected / found)) AS at_stake
FROM (
    SELECT *, round(CASE WHEN as_invoiced THEN invoiced ELSE pounds END
            / CASE WHEN vat_assumed THEN {1 + ASSUMED_VAT_PERCENT / 100} ELSE 1 END) AS found,
        CASE WHEN as_invoiced THEN list_price ELSE list_pence END AS expected,
        pounds / CASE WHEN vat_is_split THEN 1 ELSE {1 + ASSUMED_VAT_PERCENT / 100} END AS net_pence,
        {TOLERANCE_PERCENT} + {YEARLY_RISE_PERCENT} * greatest(year - price_year, 0) AS tolerance
    FROM (SELECT *, invoiced IS NOT NULL AS as_invoiced, NOT vat_is_split AS vat_assumed
        FROM list_prices)
) WHERE found * 100 > expected * (100 + tolerance) AND expected > 0"""

_NO_APC_LISTED = f"""
SELECT doc, slot, cost AS at_stake FROM {JUDGED}
WHERE cost > 0 AND open_then AND journal_doc IN (
    SELECT doc FROM journals.listed WHERE NOT has_apc AND has_other_charges IS NOT TRUE)"""

_LICENCE_NOT_OFFERED = f"""
SELECT doc, min(slot) AS slot FROM {JUDGED}
JOIN (SELECT doc AS journal_doc, licence_keys FROM journals.listed WHERE len(licence_keys) > 0)
    USING (journal_doc)
WHERE open_then AND has_cc_licence AND NOT list_has_any(licence, licence_keys) GROUP BY doc, owner"""

_OA_TYPE_CONFLICT = f"""
SELECT doc, min(slot) AS slot FROM {JUDGED}
WHERE stated_oa_type = 'hybrid' AND listed_then AND NOT before_opening GROUP BY doc, owner"""

_FUNDS_EXCEED_PAYMENT = f"""
SELECT doc, slot, funded AS found, funded - cost - coalesce(additional, 0) AS at_stake
FROM {PAYMENTS} WHERE cost >= 0 AND funded - cost - coalesce(additional, 0) > greatest(100, cost // 100)
"""

_OUTLIER = f"""
SELECT doc, slot, peers, peer_year, quartiles, greatest(cost - quartiles[2], 0) AS at_stake
FROM {JUDGED} JOIN (
    SELECT *, greatest(2 * quartiles[2], 4 * quartiles[3] - 3 * quartiles[1]) AS high,
        quartiles[1] // 8 AS low
    FROM usual_prices WHERE peers >= 6
) USING (venue, year)
WHERE cost > high OR (cost > 0 AND cost < low AND sole AND len(discounts) = 0)"""


def _identifier_conflict(kind: str) -> str:
    return f"""
    SELECT doc, min(slot) AS slot, '{kind}' AS reason, any_value(docs) AS other_docs
    FROM {PAYMENTS} JOIN (
        SELECT {kind}, list(DISTINCT doc) AS docs FROM {PAYMENTS}
        WHERE doi IS NOT NULL AND {kind} IN (
            SELECT {kind} FROM {PAYMENTS} WHERE slot = 1 GROUP BY {kind} HAVING count(*) > 1)
        GROUP BY {kind} HAVING len(docs) > 1
    ) USING ({kind}) WHERE doi IS NOT NULL GROUP BY doc, owner"""


RULES: dict[Kind, str] = {
    "possible_double_payment": _DOUBLE_PAYMENT,
    "above_list_price": _ABOVE_LIST_PRICE,
    "journal_lists_no_apc": _NO_APC_LISTED,
    "outlier": _OUTLIER,
    "funds_exceed_payment": _FUNDS_EXCEED_PAYMENT,
    "shared_article": _SHARED_ARTICLE,
    "licence_not_offered": _LICENCE_NOT_OFFERED,
    "oa_type_conflict": _OA_TYPE_CONFLICT,
    "identifier_conflict": _identifier_conflict("pmid"),
}
