"""What the site calls the aspects, their values and the kinds of year."""

from typing import NamedTuple

from chalicelib.domain.names import NO_VALUE


class Wording(NamedTuple):
    one: str
    many: str
    leader: str  # Follows the name of the group with the largest total.

    @property
    def title(self) -> str:
        return self.one.capitalize()


ASPECTS = {
    "publisher": Wording("publisher", "publishers", "received the most"),
    "institution": Wording("institution", "institutions", "paid the most"),
    "funder": Wording("funder", "funders", "funded the research behind the most"),
    "fund": Wording("fund", "funds", "paid the most"),
    "journal": Wording("journal", "journals", "received the most"),
    "licence": Wording("licence", "licences", "accounts for the most"),
    "oa_type": Wording("kind of journal", "kinds of journal", "journals received the most"),
    "year": Wording("year", "years", "saw the most"),
    "publication_type": Wording("publication type", "publication types", "accounts for the most"),
    "author": Wording("author", "authors", "is named on the most"),
}
OA_TYPES = {"hybrid": "Hybrid", "oa": "Fully open"}
# By their first month.
YEARS = {1: "Calendar years", 8: "Academic years", 4: "Financial years"}


def value_name(aspect: str, value: str | None) -> str:
    if value is None or value == NO_VALUE:
        return {"year": "Undated", "oa_type": "Not known"}.get(aspect, "Not stated")
    return OA_TYPES.get(value, value) if aspect == "oa_type" else value


def as_filter(aspect: str, value: str | None) -> dict[str, str]:
    return {aspect: NO_VALUE if value is None else value}
