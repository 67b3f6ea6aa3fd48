"""Payments that deserve a second look."""

from chalicelib.api.replies import Reply
from chalicelib.domain.findings import KINDS
from chalicelib.web.visit import Visit
from chalicelib.workflows.findings import FindingsQuery, list_findings


def findings(visit: Visit) -> Reply:
    query = visit.read(FindingsQuery)
    return visit.page(
        "findings.html",
        json=visit.twin("/findings", query),
        query=query,
        found=list_findings(visit.backend, query, visit.caller),
        kinds=KINDS,
    )
