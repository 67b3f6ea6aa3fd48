"""The selected payments as the rows of a layout, and the selected records as JSON Lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from chalicelib.catalogue.articles import ARTICLES
from chalicelib.catalogue.dataset import Document
from chalicelib.catalogue.parts import Bodies, unpack_line
from chalicelib.catalogue.payments import OA_TYPE
from chalicelib.catalogue.selection import Selection
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import cost, to_pence_precision, total
from chalicelib.domain.rates import gbp_rate
from chalicelib.sheets.layouts import (
    OPENAPC_HEADERS,
    Cell,
    jisc_cells,
    jisc_headers,
    openapc_cells,
)


@dataclass(frozen=True)
class Rows:
    headers: list[str]
    count: int
    cells: Iterator[dict[str, Cell]]  # By header; a missing cell is empty.


def payment_rows(selection: Selection, layout: str) -> Rows:
    selection.catalogue.use(ARTICLES, Bodies)
    payments = selection.payments(with_journals=True)
    count, *most = selection.catalogue.rows(
        "SELECT count(*), max(fund_count), max(funder_count), max(licence_count), "
        f"max(author_count) FROM {payments}",
        selection.parameters,
    )[0]
    each = _each_payment(selection, payments)
    if layout == "openapc":
        cells = (openapc_cells(record, paid, _euro(record, paid)) for _, record, paid in each)
        return Rows(list(OPENAPC_HEADERS), count, cells)
    funds, funders, licences, authors = (number or 0 for number in most)
    headers = jisc_headers(funds=funds, funders=funders, licences=licences, authors=authors)
    return Rows(headers, count, (jisc_cells(*payment) for payment in each))


def record_count(selection: Selection) -> int:
    sql = f"SELECT count(*) FROM ({selection.articles()})"
    return int(selection.catalogue.rows(sql, selection.parameters)[0][0])


def records(selection: Selection) -> Iterator[Document]:
    for (packed,) in _with_bodies(selection, "line", f"({selection.articles()})"):
        yield Document.from_line(unpack_line(packed))


def _each_payment(selection: Selection, payments: str) -> Iterator[tuple[str, Json, Json]]:
    articles = (
        f"(SELECT doc, list_sort(list(slot)) AS slots, min({OA_TYPE}) AS oa_type "
        f"FROM {payments} GROUP BY doc)"
    )
    for packed, slots, oa_type in _with_bodies(selection, "line, slots, oa_type", articles):
        document = Document.from_line(unpack_line(packed))
        record = (document.body or {})["record"]
        if oa_type:  # It may be inferred, and the file has to give the same reports elsewhere.
            record.setdefault("dc:source", {})["oa_type"] = oa_type
        for slot in slots:
            yield document.id, record, record["jm:apc"][slot - 1]


def _with_bodies(selection: Selection, columns: str, articles: str) -> Iterator[tuple[Any, ...]]:
    bodies = selection.catalogue.use(ARTICLES, Bodies).part(Bodies).table
    return selection.catalogue.database.stream(
        f"SELECT {columns} FROM {bodies} JOIN {articles} USING (doc) ORDER BY doc",
        selection.parameters,
    )


def _euro(record: Json, payment: Json) -> Decimal | None:
    """The cost with VAT: as invoiced if that was in euros, else at the payment's date."""
    whole_amount = "vat" in payment or not (
        payment.get("vat_gbp") or "amount_inc_vat_gbp" in payment
    )
    if payment.get("currency") == "EUR" and "amount" in payment and whole_amount:
        return total([payment["amount"], payment.get("vat")])
    when = payment.get("date_paid") or payment.get("date_applied")
    in_pounds = cost(payment)
    if in_pounds is None:
        return None
    rate = gbp_rate("EUR", when or record.get("rioxxterms:publication_date"))
    return to_pence_precision(in_pounds / rate.gbp_per_unit) if rate else None
