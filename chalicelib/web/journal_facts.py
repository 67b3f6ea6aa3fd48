"""A journal's description in words, for its page and for a reviewer."""

from chalicelib.domain.journals.bibjson import prices_of
from chalicelib.domain.journals.codes import country_name, language_name
from chalicelib.domain.jsonio import Json
from chalicelib.web.application_form import sections
from chalicelib.web.formats import day, whole, yes_no
from chalicelib.web.paths import value_at

_FIRST_PRICE = "apc.max[0].price"


def facts(bibjson: Json) -> dict[str, dict[str, str]]:
    """What is stated, under the application form's headings and labels."""
    described = {}
    for section in sections({}):
        stated = {
            "Highest price" if field.name == _FIRST_PRICE else field.label: text
            for field in section.fields
            if (text := _in_words(bibjson, field.name))
        }
        if stated:
            described[section.title] = stated
    return described


def differences(listed: Json, asked: Json) -> list[tuple[str, str, str]]:
    """Each label whose value differs, with the listed value and the one asked for."""
    before, after = (
        {label: text for stated in facts(bibjson).values() for label, text in stated.items()}
        for bibjson in (listed, asked)
    )
    return [
        (label, before.get(label, ""), after.get(label, ""))
        for label in after | before
        if before.get(label) != after.get(label)
    ]


def list_prices(bibjson: Json) -> str:
    return " or ".join(whole(price["price"], price["currency"]) for price in prices_of(bibjson))


def _in_words(bibjson: Json, path: str) -> str:
    if path.startswith("apc.max"):
        return list_prices(bibjson) if path == _FIRST_PRICE else ""
    value = value_at(bibjson, path)
    if value is None:
        return ""
    if isinstance(value, bool):
        return yes_no(value)
    if path == "license":
        return ", ".join(licence["type"] for licence in value if "type" in licence)
    if path == "language":
        return ", ".join(map(language_name, value))
    if path.endswith(".country"):
        return country_name(value)
    if path == "discontinued_date":
        return day(value)
    return ", ".join(value) if isinstance(value, list) else str(value)
