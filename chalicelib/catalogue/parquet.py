"""Payments as a typed Parquet table, for Athena and for download."""

from pathlib import Path

from chalicelib.catalogue.articles import LISTED_NAMES, SINGLE_NAMES
from chalicelib.catalogue.database import quoted
from chalicelib.catalogue.groups import labels
from chalicelib.catalogue.payments import OA_TYPE
from chalicelib.catalogue.selection import Selection

ATHENA_KEY = "catalogue/parquet/payments/payments.parquet"
_FORMAT = 1


def _pounds(pence: str) -> str:
    return f"({pence}::DECIMAL(18, 0) * 0.01)::DECIMAL(18, 2)"


def _label(aspect: str, key: str) -> str:
    return f"(SELECT label FROM labels WHERE aspect = '{aspect}' AND key = {key})"


def _labels(aspect: str) -> str:
    return (
        "(SELECT coalesce(list(label ORDER BY label), []) FROM labels "
        f"WHERE aspect = '{aspect}' AND key IN (SELECT unnest(payment.{aspect})))"
    )


COLUMNS = {
    "article_id": "public_id",
    **{name: name for name in ("ref", "doi", "pmid", "pmcid", "title")},
    **{aspect: _label(aspect, f"payment.{aspect}") for aspect in SINGLE_NAMES},
    "issns": "issns",
    "oa_type": OA_TYPE,
    **{f"{aspect}s": _labels(aspect) for aspect in LISTED_NAMES},
    "orcids": "list_filter(author, lambda orcid: orcid IS NOT NULL)",
    "date_paid": "date_paid",
    "year_paid": "paid_first_month // 12",
    "date_applied": "date_applied",
    "publication_date": "date_published",
    "cost_gbp": _pounds("cost"),
    "ex_vat_gbp": _pounds("ex_vat"),
    "vat_gbp": _pounds("vat"),
    "additional_costs_gbp": _pounds("additional"),
    "amount": _pounds("amount"),
    "currency": "currency",
}


def write_payments(selection: Selection, path: Path) -> None:
    """Names are those of the reports' groups."""
    catalogue = selection.catalogue
    payments = selection.payments(with_journals=True)
    columns = dict.fromkeys(("aspect", "key", "label"), "VARCHAR")
    names = [
        (aspect, key, label)
        for aspect in (*SINGLE_NAMES, *LISTED_NAMES)
        for key, label in labels(catalogue, aspect).items()
    ]
    catalogue.database.create("labels", columns)
    catalogue.database.insert("labels", columns, names)
    selected = ", ".join(f"{value} AS {name}" for name, value in COLUMNS.items())
    catalogue.execute(
        f"COPY (SELECT {selected} FROM (FROM {payments}) payment ORDER BY doc, slot) "
        f"TO {quoted(path)} (FORMAT parquet, COMPRESSION zstd, "
        f"KV_METADATA {{apc_monitor_format: '{_FORMAT}'}})",
        selection.parameters,
    )
