"""The articles dataset: each public record, and a row for each of its payments."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING

from chalicelib.catalogue.article_fields import ARTICLE_VOCABULARY, searchable
from chalicelib.catalogue.dataset import Dataset, Document
from chalicelib.domain.articles import Article
from chalicelib.domain.dates import date_bounds
from chalicelib.domain.identifiers import is_placeholder
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import cost, pence
from chalicelib.domain.names import Aliases, licence_bits, licence_name, spelling_key
from chalicelib.domain.text import digest

if TYPE_CHECKING:
    from chalicelib.catalogue.database import Database

SINGLE_NAMES = ("institution", "publisher", "journal", "publication_type")
LISTED_NAMES = ("funder", "fund", "licence")
_DATES = ("paid", "applied", "published")

# Money is in pence, and NULL where it is not stated. An aspect's column holds its group's key,
# beside the name as it was sent. A list of groups is [NULL] when there is none.
PAYMENT_COLUMNS = {
    "slot": "INTEGER",
    "sole": "BOOLEAN",  # The article's only payment.
    **dict.fromkeys(("public_id", "ref", "owner", "doi", "pmid", "pmcid", "title"), "VARCHAR"),
    **dict.fromkeys(("cost", "ex_vat", "vat", "additional", "amount", "native_vat"), "BIGINT"),
    "currency": "VARCHAR",
    "price": "BIGINT",  # The cost, if that is above zero.
    **{f"date_{name}": "VARCHAR" for name in _DATES},
    **{f"{name}_{end}": "DATE" for name in _DATES for end in ("first", "last")},
    # Months since the year 0, from which periods are worked out.
    **{f"{name}_{end}_month": "INTEGER" for name in _DATES for end in ("first", "last")},
    **{name + suffix: "VARCHAR" for name in SINGLE_NAMES for suffix in ("", "_name")},
    **{name + suffix: "VARCHAR[]" for name in LISTED_NAMES for suffix in ("", "_name")},
    # Two spellings on one payment can be one group, and here it stands once.
    **{f"{name}_groups": "VARCHAR[]" for name in LISTED_NAMES},
    "fund_pence": "BIGINT[]",
    "funded": "BIGINT",  # The sum of `fund_pence`.
    "discounted": "BOOLEAN",
    "cc_licences": "INTEGER",  # See `licence_bits`.
    "pmid_number": "INTEGER",
    # When it was paid, or else applied for, or else published: 20150300 is March 2015, 0 unknown.
    "day": "INTEGER",
    "year": "INTEGER",
    **dict.fromkeys(("author", "issns"), "VARCHAR[]"),
    "stated_oa_type": "VARCHAR",
    "title_key": "VARCHAR",  # The journal's, before aliases.
    "source": "BIGINT",  # Stands for the journal's title, ISSNs and publisher together.
    # How many columns an export needs.
    **{f"{name}_count": "INTEGER" for name in (*LISTED_NAMES, "author")},
}


def document_of(article: Article) -> Document:
    """Only what everyone may read, and the opaque id of each payment's owner."""
    body: Json = {"created_date": article.created_date}
    if article.joined_to:
        body["joined_to"] = article.joined_to
    if article.index and article.state == "live":
        body["record"] = article.record
        body["index"] = article.index.to_json()
        body["owners"] = {entry.ref: entry.owner for entry in article.apc_owners}
    return Document(article.id, article.revision, article.last_updated, body, article.state)


def _rows(document: Document, aliases: Aliases) -> dict[str, list[Json]]:
    body = document.body or {}
    record = body["record"]
    shared = _article_columns(record, body["index"], aliases)
    shared |= {"public_id": document.id, "sole": len(record["jm:apc"]) == 1}
    return {
        "payments": [
            {
                **shared,
                **_payment_columns(payment, record.get("rioxxterms:publication_date"), aliases),
                "slot": slot,
                "owner": body["owners"].get(payment["ref"]),
            }
            for slot, payment in enumerate(record["jm:apc"], start=1)
        ]
    }


def _article_columns(record: Json, index: Json, aliases: Aliases) -> Json:
    source, issns = record.get("dc:source", {}), index["issn"]
    title_key = spelling_key("journal", source["name"]) if "name" in source else None
    publisher = record.get("dcterms:publisher", {}).get("name")
    projects = record.get("rioxxterms:project", ())
    licences = record.get("ali:license_ref", ())
    licence_names = _licence_names(licences)
    authors = record.get("rioxxterms:author", ())
    orcids = (
        identifier["id"]
        for author in authors
        for identifier in author.get("identifier", ())
        if identifier["type"] == "orcid"
    )
    return {
        "doi": index.get("doi"),
        "pmid": index.get("pmid"),
        "pmid_number": index.get("pmid"),
        "pmcid": index.get("pmcid"),
        "title": record.get("dc:title"),
        **_date_columns("published", record.get("rioxxterms:publication_date")),
        **_name("publisher", publisher, aliases),
        **_name("journal", source.get("name") or next(iter(issns), None), aliases),
        **_name("publication_type", record.get("rioxxterms:type"), aliases),
        **_names("funder", [project.get("funder_name") for project in projects], aliases),
        **_names("licence", licence_names, aliases),
        "cc_licences": licence_bits(licence_names),
        "licence_count": len(licences),
        "author": list(dict.fromkeys(orcids)) or [None],
        "author_count": len(authors),
        "issns": issns,
        "stated_oa_type": source.get("oa_type"),
        "title_key": title_key,
        "source": int(digest(title_key or "", publisher or "", *issns, length=15), 16),
    }


def _payment_columns(payment: Json, published: str | None, aliases: Aliases) -> Json:
    priced = "amount_gbp" in payment
    split_is_known = priced and ("vat_gbp" in payment or "amount_inc_vat_gbp" not in payment)
    funds = [
        fund
        for fund in payment.get("fund", ())
        if "amount_gbp" in fund or aliases.group_key("fund", fund.get("name"))
    ] or [{}]
    paid = _pence(cost(payment))
    fund_keys = [aliases.group_key("fund", fund.get("name")) for fund in funds]
    shares = [_pence(fund.get("amount_gbp")) for fund in funds]
    when = payment.get("date_paid") or payment.get("date_applied") or published or ""
    return {
        "ref": payment["ref"],
        "cost": paid,
        "price": paid if paid and paid > 0 else None,
        "ex_vat": _pence(payment["amount_gbp"]) if split_is_known else None,
        "vat": _pence(payment.get("vat_gbp")),
        "additional": _pence(payment.get("additional_costs")),
        "amount": _pence(payment.get("amount")),
        "native_vat": _pence(payment.get("vat")),
        "currency": payment.get("currency"),
        "discounted": "discounts" in payment,
        **_date_columns("paid", payment.get("date_paid")),
        **_date_columns("applied", payment.get("date_applied")),
        **_name("institution", payment.get("organisation_name"), aliases),
        "fund": fund_keys,
        "fund_groups": list(dict.fromkeys(fund_keys)),
        "fund_name": [fund.get("name") for fund in funds],
        "fund_pence": shares,
        "funded": sum(filter(None, shares)) or None,
        "day": int(when[:10].replace("-", "").ljust(8, "0")),
        "year": int(when[:4] or 0),
        "fund_count": len(payment.get("fund", ())),
    }


def _licence_names(licences: Sequence[Json]) -> list[str | None]:
    """One contributor's 'Unknown' adds nothing to another's licence."""
    names = [_licence(licence) for licence in licences]
    return [name for name in names if name and not is_placeholder(name)] or names[:1]


def _licence(licence: Json) -> str | None:
    name: str | None = licence.get("type") or licence.get("url")
    return name if licence_name(name or "") else licence_name(licence.get("url", "")) or name


def _name(aspect: str, name: str | None, aliases: Aliases) -> Json:
    return {aspect: aliases.group_key(aspect, name), f"{aspect}_name": name}


def _names(aspect: str, names: list[str | None], aliases: Aliases) -> Json:
    keys = {name: key for name in names if (key := aliases.group_key(aspect, name))}
    return {
        aspect: list(keys.values()) or [None],
        f"{aspect}_name": list(keys) or [None],
        f"{aspect}_groups": list(dict.fromkeys(keys.values())) or [None],
        f"{aspect}_count": len(names),
    }


@lru_cache(maxsize=10_000)
def _date_columns(name: str, text: str | None) -> Json:
    if text is None:
        return {}
    columns: Json = {f"date_{name}": text}
    for end, day in zip(("first", "last"), date_bounds(text), strict=True):
        columns[f"{name}_{end}"] = day.isoformat()
        columns[f"{name}_{end}_month"] = day.year * 12 + day.month - 1
    return columns


def _pence(amount: Decimal | int | None) -> int | None:
    return None if amount is None else pence(amount)


def _regroup(database: "Database", schema: str, aliases: Aliases) -> None:
    """Only the rows whose spelling now falls in another group are touched."""
    table = f"{schema}.payments"
    for aspect in (*SINGLE_NAMES, *LISTED_NAMES):
        name, is_list = f"{aspect}_name", aspect in LISTED_NAMES
        pairs = f"unnest({name}), unnest({aspect})" if is_list else f"{name}, {aspect}"
        moved = {
            spelling: aliases.group_key(aspect, spelling)
            for spelling, key in database.rows(
                f"SELECT DISTINCT * FROM (SELECT {pairs} FROM {table})"
            )
            if aliases.group_key(aspect, spelling) != key
        }
        if not moved:
            continue
        if is_list:
            keys = (
                f"list_transform({name}, lambda spelling, n: "
                f"coalesce($keys[list_position($names, spelling)], {aspect}[n]))"
            )
            # list_distinct would drop a NULL.
            groups = f"list_filter({keys}, lambda key, place: list_position({keys}, key) = place)"
            change = f"{keys}, {aspect}_groups = {groups} WHERE list_has_any({name}, $names)"
        else:
            change = f"$keys[list_position($names, {name})] WHERE list_contains($names, {name})"
        values = {"names": list(moved), "keys": list(moved.values())}
        database.execute(f"UPDATE {table} SET {aspect} = {change}", values)


ARTICLES = Dataset(
    name="articles",
    layout=1,
    tables={"payments": PAYMENT_COLUMNS},
    rows=_rows,
    vocabulary=ARTICLE_VOCABULARY,
    searchable=searchable,
    regroup=_regroup,
)
