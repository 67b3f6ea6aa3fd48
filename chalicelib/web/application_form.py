"""The application form, to and from a journal's `bibjson`."""

import re
from copy import deepcopy
from functools import partial
from typing import Any

from chalicelib.domain.errors import BadInput, Problem
from chalicelib.domain.journals.bibjson import Bibjson
from chalicelib.domain.jsonio import Json
from chalicelib.domain.records import without_blanks
from chalicelib.domain.validation import validate
from chalicelib.web.forms import Field, Form, Section, whole_number
from chalicelib.web.paths import put_at, value_at

_YES_NO = [("true", "Yes"), ("false", "No"), ("", "Not stated")]
_LICENCES = (
    *("CC BY", "CC BY-SA", "CC BY-ND", "CC BY-NC", "CC BY-NC-SA", "CC BY-NC-ND", "CC0"),
    *("Public domain", "Publisher's own license"),
)
_DISPLAYS = [("Embed", "Embedded in the file"), ("Display", "Shown on the page"), ("No", "Neither")]
_NUMBERS = re.compile(r"publication_time_weeks|oa_start|.*\.price")

_short = partial(Field, short=True)
_half = partial(Field, half=True)
_question = partial(Field, kind="radios", choices=_YES_NO)
_list = partial(Field, kind="lines", hint="One on each line", half=True)


def sections(bibjson: Json) -> list[Section]:
    """There is always room for one more price, and a box for each licence that it has."""
    prices = range(max(2, len(value_at(bibjson, "apc.max") or []) + 1))
    licences = dict.fromkeys([*_LICENCES, *_licence_types(bibjson)])
    return [
        Section(
            "The journal",
            [
                Field("title", "Title", required=True),
                Field("alternative_title", "Alternative title"),
                _short("eissn", "Online ISSN"),
                _short("pissn", "Print ISSN"),
                _short("oa_start", "Open access since (year)"),
                Field("ref.journal", "Home page"),
                _half("publisher.name", "Publisher"),
                _half("publisher.country", "Publisher's country"),
                _half("institution.name", "Society or institution"),
                _half("institution.country", "Its country"),
                _list("language", "Languages"),
                _list("keywords", "Keywords"),
                Field("discontinued_date", "Discontinued on", hint="As 2024-03-31, if it was"),
            ],
            "To be listed, a journal needs a title and an ISSN.",
        ),
        Section(
            "Charges",
            [
                _question("apc.has_apc", "Does it have an article processing charge?"),
                *(
                    _half(f"apc.max[{n}].{part}", f"{label} {n + 1}")
                    for n in prices
                    for part, label in (("price", "Highest price"), ("currency", "Currency"))
                ),
                Field("apc.url", "Page about the charge"),
                _question("waiver.has_waiver", "Can the charge be waived?"),
                Field("waiver.url", "Page about waivers"),
                _question("other_charges.has_other_charges", "Are there other charges?"),
                Field("other_charges.url", "Page about other charges"),
            ],
            "Give whole prices without VAT, once for each currency.",
        ),
        Section(
            "Licences and copyright",
            [
                Field("license", "Licences offered", "checks", choices=[(n, n) for n in licences]),
                Field("ref.license_terms", "Page with the licence terms"),
                Field("article.license_display", "In articles, it is", "checks", choices=_DISPLAYS),
                Field("article.license_display_example_url", "An article that shows it"),
                _question("copyright.author_retains", "Do authors keep their copyright?"),
                Field("copyright.url", "Page about copyright"),
                _question("boai", "Is it open access as the Budapest Initiative defines it?"),
                Field("ref.oa_statement", "Page with the open access statement"),
            ],
        ),
        Section(
            "Editorial",
            [
                _list("editorial.review_process", "Kinds of review"),
                Field("publication_time_weeks", "Weeks from submission to publication"),
                Field("editorial.review_url", "Page about review"),
                Field("editorial.board_url", "Page with the editorial board"),
                Field("ref.aims_scope", "Page with the aims and scope"),
                Field("ref.author_instructions", "Page with instructions for authors"),
                _question("plagiarism.detection", "Is plagiarism screened for?"),
                Field("plagiarism.url", "Page about plagiarism"),
            ],
        ),
        Section(
            "Preservation and identifiers",
            [
                _question("preservation.has_preservation", "Is it preserved in an archive?"),
                _list("preservation.service", "Archives"),
                _list("preservation.national_library", "National libraries"),
                Field("preservation.url", "Page about preservation"),
                _question("deposit_policy.has_policy", "Does it have a deposit policy?"),
                _question("deposit_policy.is_registered", "Is that policy registered?"),
                _list("deposit_policy.service", "Where it is registered"),
                Field("deposit_policy.url", "Page with the deposit policy"),
                _question("pid_scheme.has_pid_scheme", "Do articles have persistent identifiers?"),
                _list("pid_scheme.scheme", "Kinds of identifier, such as DOI"),
                _question("article.orcid", "Can authors give an ORCID?"),
                _question("article.i4oc_open_citations", "Are its citations open (I4OC)?"),
            ],
        ),
    ]


def form_values(bibjson: Json) -> Json:
    values = {}
    for field in Form(sections(bibjson), {}).fields.values():
        value = value_at(bibjson, field.name)
        if isinstance(value, bool):
            value = str(value).lower()
        values[field.name] = "\n".join(value or []) if field.kind == "lines" else value
    return values | {"license": _licence_types(bibjson)}


def changed_bibjson(bibjson: Json, form: Form) -> Json:
    """Raises `BadInput` with every problem, each under the name of its box."""
    changed = deepcopy(bibjson)
    problems: list[Problem] = []
    for field in form.fields.values():
        put_at(changed, field.name, _value(form, field, problems))
    known = {licence.get("type"): licence for licence in bibjson.get("license", [])}
    changed["license"] = [known.get(name, {"type": name}) for name in form.values("license")]
    for place, price in enumerate(changed["apc"]["max"]):
        boxes = [f"apc.max[{place}].{part}" for part in price]
        if any(map(form.value, boxes)):
            message = "A price needs both an amount and a currency."
            problems += [Problem(box, message) for box in boxes if not form.value(box)]
    # Checked before the blanks go, while a price still has its box's position.
    try:
        validate(Bibjson, changed)
    except BadInput as faults:
        problems += faults.problems
    form.check(problems)
    return dict(without_blanks(changed))


def _value(form: Form, field: Field, problems: list[Problem]) -> Any:
    text = form.value(field.name)
    if field.kind == "radios":
        return {"true": True, "false": False}.get(text)
    if field.kind == "checks":
        return form.values(field.name)
    if field.kind == "lines":
        return [line.strip() for line in text.splitlines() if line.strip()]
    if _NUMBERS.fullmatch(field.name):
        return whole_number(form, field.name, problems)
    return text or None


def _licence_types(bibjson: Json) -> list[str]:
    return [licence["type"] for licence in bibjson.get("license", []) if "type" in licence]
