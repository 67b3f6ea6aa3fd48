"""Adding, correcting and withdrawing one payment by hand."""

import secrets
from collections.abc import Sequence

from chalicelib.api.replies import Reply
from chalicelib.domain.errors import Problem
from chalicelib.domain.intake import accept_record
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import cost, total
from chalicelib.domain.text import digest
from chalicelib.web.formats import count, money
from chalicelib.web.forms import Form
from chalicelib.web.payment_form import SECTIONS, changed_record, field_of, form_values
from chalicelib.web.visit import Visit
from chalicelib.workflows import payment_changes as workflow
from chalicelib.workflows.payment_changes import Holding


def add(visit: Visit) -> Reply:
    blank: Json = {"jm:apc": [{}]}
    start = {"jm:apc": [{"organisation_name": visit.caller.organisation}]}
    prefilled = form_values(start) | {"doi": visit.parameter("doi")}
    form = Form(SECTIONS, visit.posted.values if visit.is_post else prefilled)
    # An article with no identifier gets a local one, by which a second click finds the first.
    carried = {"nonce": [visit.posted.value("nonce") or secrets.token_hex(8)]}
    if visit.is_post:
        with form.catching(field_of):
            record = changed_record(blank, form)
            local_id = None if "dc:identifier" in record else f"form:{digest(*carried['nonce'])}"
            new = accept_record(record, local_id=local_id)
            held = workflow.holdings_for(visit.backend, visit.caller, new.record)
            if _goes_ahead(visit, form, [*new.warnings, *map(_held_already, held)], carried):
                request = workflow.add_payment(visit.backend, visit.caller, new)
                return visit.redirect(f"/requests/{request.id}")
    return visit.page(
        "form.html",
        title="Add a payment",
        lead="For more than a few payments, it is quicker to upload a return.",
        form=form,
        carried=carried,
        button="Save the payment",
    )


def correct(visit: Visit) -> Reply:
    held, ref = _holding(visit), visit.path("ref")
    record = held.record | {"jm:apc": [held.payment(ref)]}
    form = Form(SECTIONS, visit.posted.values if visit.is_post else form_values(record))
    version = visit.posted.value("version") if visit.is_post else held.version
    carried = {"version": [version]}
    if visit.is_post:
        with form.catching(field_of):
            corrected = accept_record(changed_record(record, form), needs_identifier=False)
            if _goes_ahead(visit, form, corrected.warnings, carried):
                request = workflow.correct_payment(visit.backend, held, version, ref, corrected)
                return visit.redirect(f"/requests/{request.id}")
    others = len(held.payments) - 1
    shared = f" The article's details also apply to your {count(others, 'other payment')} on it."
    return visit.page(
        "form.html",
        title="Correct a payment",
        lead="Details that have no box here stay as they are." + (shared if others else ""),
        form=form,
        carried=carried,
        button="Save the correction",
        cancel=visit.link(f"/articles/{held.article.id}"),
    )


def withdraw(visit: Visit) -> Reply:
    held, ref = _holding(visit), visit.path("ref")
    paid = cost(held.payment(ref))
    if visit.is_post:
        request = workflow.withdraw_payment(visit.backend, held, visit.posted.value("version"), ref)
        return visit.redirect(f"/requests/{request.id}")
    which = "Your unpriced payment" if paid is None else f"Your payment of {money(paid)}"
    return visit.confirm(
        "Withdraw this payment?",
        f"{which} will be taken out of the public record and of every report.",
        "Your other payments on the article stay."
        if len(held.payments) > 1
        else "It is your only one on the article, so the details that you gave go with it.",
        button="Withdraw the payment",
        cancel=visit.link(f"/articles/{held.article.id}"),
        carried={"version": [held.version]},
    )


def _holding(visit: Visit) -> Holding:
    return workflow.find_holding(visit.backend, visit.caller, visit.path("article"))


def _held_already(held: Holding) -> Problem:
    payments, paid = count(len(held.payments), "payment"), money(total(map(cost, held.payments)))
    return Problem("doi", f"You already have {payments} on this article ({paid}). This adds one.")


def _goes_ahead(
    visit: Visit, form: Form, warnings: Sequence[Problem], carried: dict[str, list[str]]
) -> bool:
    """Warnings are shown once. Saving again goes ahead, unless they are different ones."""
    seen = digest(*(warning.message for warning in warnings))
    if not warnings or visit.posted.value("warned") == seen:
        return True
    form.warn(Problem(field_of(warning.field), warning.message) for warning in warnings)
    carried["warned"] = [seen]
    return False
