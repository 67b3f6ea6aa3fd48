"""Checking an invoice before it is paid."""

from chalicelib.api.replies import Reply
from chalicelib.domain.errors import BadInput, Problem
from chalicelib.domain.identifiers import normalise_issn
from chalicelib.domain.jsonio import Json
from chalicelib.domain.validation import validate
from chalicelib.web.forms import Field, Form
from chalicelib.web.payment_form import read_money
from chalicelib.web.visit import Visit
from chalicelib.workflows import findings
from chalicelib.workflows.findings import CheckQuery

_FIELDS = [
    Field("doi", "The article's DOI", hint="To see whether anyone has paid for it already."),
    Field("journal", "The journal's ISSN or title", hint="To see its price and what others paid."),
    Field("amount_gbp", "Amount on the invoice (£)"),
    Field("includes_vat", "This amount includes VAT", "check"),
]


def check(visit: Visit) -> Reply:
    # The API's own parameters work here too, so that an address can be carried over.
    form = Form(_FIELDS, {"journal": visit.parameter("issn")} | visit.parameters)
    context: Json = {"form": form}
    if form.stated() or visit.request.query_params:
        with form.catching(lambda field: "journal" if field == "issn" else field):
            query = _query(form)
            result = findings.check(visit.backend, query)
            context |= {"json": visit.twin("/check", query), "query": query, "result": result}
    return visit.page("check.html", **context)


def _query(form: Form) -> CheckQuery:
    stated: Json = form.stated()
    if "doi" not in stated and "journal" not in stated:
        raise BadInput.at("doi", "Give a DOI, a journal, or both.")
    if normalise_issn(stated.get("journal", "")):
        stated["issn"] = stated.pop("journal")
    problems = []
    if typed := stated.pop("amount_gbp", None):
        try:
            stated["amount_gbp"] = read_money(typed)
        except ValueError as fault:
            problems.append(Problem("amount_gbp", str(fault)))
    try:
        query = validate(CheckQuery, stated)
    except BadInput as faults:
        raise BadInput.listing(faults.problems + problems) from None
    form.check(problems)
    return query
