"""What a row says about its article, as a record."""

from itertools import zip_longest

from chalicelib.domain.errors import shown
from chalicelib.domain.identifiers import normalise_doi
from chalicelib.domain.jsonio import Json
from chalicelib.sheets.fields import IDENTIFIERS, ISSNS, Field
from chalicelib.sheets.row_payment import person
from chalicelib.sheets.row_values import RowValues


def article_identifiers(row: RowValues) -> dict[str, str]:
    """One of each type. One in its own column comes before one found in another's."""
    found = [(field, *cell) for field in IDENTIFIERS for cell in row.found.get(field, ())]
    identifiers: dict[str, str] = {}
    for _, column, (kind, value) in sorted(found, key=lambda each: each[0] != each[2][0]):
        if identifiers.setdefault(kind, value) != value:
            message = f"The row already has {shown(identifiers[kind])}. Left out."
            row.remark(column, "warning", message, "second_identifier")
    if "url" in identifiers and (doi := normalise_doi(identifiers["url"])):
        identifiers.setdefault("doi", doi)
    return identifiers


def article_record(row: RowValues) -> Json:
    """All but the identifiers, which depend on the other rows too."""
    publication_type, implied_oa_type = row.first(Field.PUBLICATION_TYPE) or (None, None)
    publisher, correct = row.first(Field.PUBLISHER), row.first(Field.LICENCE_CORRECT)
    source = {
        "name": row.first(Field.JOURNAL),
        "identifier": _issns(row),
        "oa_type": _oa_type(row) or implied_oa_type,
    }
    return _stated(
        {
            "dcterms:dateSubmitted": row.first(Field.DATE_SUBMITTED),
            "dcterms:dateAccepted": row.first(Field.DATE_ACCEPTED),
            "rioxxterms:publication_date": row.first(Field.DATE_PUBLISHED, Field.DATE_ONLINE),
            "rioxxterms:type": publication_type,
            "dc:title": row.first(Field.TITLE),
            "rioxxterms:author": _authors(row),
            "dcterms:publisher": publisher and {"name": publisher},
            "dc:source": _stated(source),
            "rioxxterms:project": _projects(row),
            "ali:license_ref": list(row.numbered(Field.LICENCE).values()),
            "jm:license_received": correct is not None and [{"received": correct}],
        }
    )


def _stated(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value}


def _issns(row: RowValues) -> list[Json]:
    pairs = [
        (kind, issn)
        for field, kind in ISSNS.items()
        for _, issns in row.found.get(field, ())
        for issn in issns
    ]
    return [{"type": kind, "id": issn} for kind, issn in dict.fromkeys(pairs)]


def _oa_type(row: RowValues) -> str | None:
    if (hybrid := row.first(Field.IS_HYBRID)) is not None:
        return "hybrid" if hybrid else "oa"
    if (fully_open := row.first(Field.IS_FULLY_OPEN)) is not None:
        return "oa" if fully_open else "hybrid"
    stated: str | None = row.first(Field.OA_TYPE)
    return stated


def _projects(row: RowValues) -> list[Json]:
    funders, grants = row.numbered(Field.FUNDER), row.numbered(Field.GRANT)
    return [
        _stated({"funder_name": funders.get(number), "grant_number": grants.get(number)})
        for number in sorted(funders.keys() | grants.keys())
    ]


def _authors(row: RowValues) -> list[Json]:
    """Names are split at semicolons only, since a comma may stand inside one: 'Ng, A.'."""
    names, orcids = row.numbered(Field.AUTHOR), row.numbered(Field.ORCID)
    authors = []
    for number in sorted(names.keys() | orcids.keys()):
        for name, orcid in zip_longest(names.get(number, "").split(";"), orcids.get(number, ())):
            author = person(name.strip()) if name and name.strip() else {}
            if orcid:
                author.setdefault("identifier", []).append({"type": "orcid", "id": orcid})
            if author:
                authors.append(author)
    return authors
