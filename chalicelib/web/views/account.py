"""Signing in and out, and one's own account."""

import re

from chalicelib.api.replies import Reply
from chalicelib.domain.errors import BadInput, Unauthorised
from chalicelib.web.forms import Field, Form
from chalicelib.web.visit import Visit
from chalicelib.workflows import accounts, sessions

_KEY = Field("key", "Your key", "password", required=True)
# A path on this site. Browsers read '//host' and '/\host' as another one.
_OWN_ADDRESS = re.compile(r"/(?![/\\])[!-~]*")


def sign_in(visit: Visit) -> Reply:
    form = Form([_KEY], visit.posted.values)
    wanted = visit.posted.value("next") or visit.parameter("next")
    destination = wanted if _OWN_ADDRESS.fullmatch(wanted) else "/account"
    if visit.is_post:
        with form.catching():
            form.check()
            try:
                holder = accounts.authenticate(visit.backend, form.value("key"))
            except Unauthorised as refusal:
                raise BadInput.at("key", refusal.message) from None
            session = sessions.open_session(visit.backend, holder)
            return visit.with_session(Reply.redirect(visit.prefix + destination), session)
    return visit.page("sign_in.html", form=form, destination=destination)


def sign_out(visit: Visit) -> Reply:
    if visit.session:
        sessions.close_session(visit.backend, visit.session)
    return visit.with_session(visit.redirect("/"), None)


def account(visit: Visit) -> Reply:
    from chalicelib.workflows import reports  # Signing in should not wait for the catalogue.

    own = reports.SummaryQuery.model_validate({"mine": True, "spread": True})
    summary = reports.summary(visit.backend, own, visit.caller)
    return visit.page("account.html", json=visit.api("/account"), summary=summary)


def replace_key(visit: Visit) -> Reply:
    if not visit.is_post:
        return visit.confirm(
            "Replace your key?",
            "Your present key stops working at once, in every program that uses it. "
            "Other browsers are signed out.",
            button="Replace my key",
            cancel=visit.link("/account"),
        )
    return show_new_key(visit, visit.caller.id, "/account")


def show_new_key(visit: Visit, account_id: str, onward: str) -> Reply:
    holder, key = accounts.replace_key(visit.backend, account_id)
    is_own = holder.id == visit.caller.id
    if is_own:  # The old key's session has just ended.
        visit.session = sessions.open_session(visit.backend, holder)
    reply = visit.page("new_key.html", holder=holder, key=key, onward=visit.link(onward))
    return visit.with_session(reply, visit.session) if is_own else reply
