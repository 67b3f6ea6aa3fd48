"""Payments joined to listed journals. The join is made when reading, so either may come first."""

from chalicelib.catalogue.articles import ARTICLES
from chalicelib.catalogue.journal_datasets import JOURNALS
from chalicelib.catalogue.reader import Catalogue

PAYMENTS = "articles.payments"

# A journal that became open in a later year says nothing about an earlier article.
_LISTED_PAYMENTS = f"""(
    SELECT payment.*, journal_doc, coalesce(stated_oa_type, CASE
        WHEN journal_doc IS NOT NULL AND coalesce(
            coalesce(published_last_month, paid_last_month) >= oa_start * 12, true)
        THEN 'oa' END) AS oa_type
    FROM {PAYMENTS} payment LEFT JOIN listed_sources USING (source)
)"""

_JOIN_SOURCES = f"""
CREATE OR REPLACE TABLE listed_sources AS
WITH sources AS (
    SELECT source, issns, title_key, journal FROM {PAYMENTS}
    WHERE rowid IN (SELECT min(rowid) FROM {PAYMENTS} GROUP BY source)
), listed_issns AS (
    SELECT doc, unnest(issns) AS issn FROM journals.listed
), unique_titles AS (
    SELECT title, min(doc) AS doc
    FROM (SELECT doc, unnest(title_keys) AS title FROM journals.listed)
    GROUP BY title HAVING min(doc) = max(doc)
), candidates AS (
    SELECT source, doc, 'issn' AS matched_on, place
    FROM (SELECT source, unnest(issns) AS issn, generate_subscripts(issns, 1) AS place FROM sources)
    JOIN listed_issns USING (issn)
    UNION ALL SELECT source, doc, 'title', 1 FROM sources JOIN unique_titles ON title = title_key
    UNION ALL SELECT source, doc, 'title', 2 FROM sources JOIN unique_titles ON title = journal
)
SELECT source, journal_id, doc AS journal_doc, matched_on, oa_start
FROM candidates JOIN journals.listed USING (doc)
QUALIFY row_number() OVER (PARTITION BY source ORDER BY matched_on, place, journal_id) = 1
"""


def use_payments(catalogue: Catalogue, *, with_journals: bool = False) -> str:
    """Gives the payments' table. With journals, it also has `journal_doc` and `oa_type`, and
    `listed_sources` says which journal each `source` is, and how it was matched."""
    if not with_journals:
        catalogue.use(ARTICLES)
        return PAYMENTS
    catalogue.derived(
        "listed_sources", [ARTICLES, JOURNALS], lambda: catalogue.execute(_JOIN_SOURCES)
    )
    return _LISTED_PAYMENTS
