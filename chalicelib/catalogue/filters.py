"""The filters that search, statistics, histograms and exports share."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from chalicelib.catalogue.periods import months_of_year
from chalicelib.domain.dates import date_bounds
from chalicelib.domain.errors import shown
from chalicelib.domain.fields import Money, OptionalDate
from chalicelib.domain.identifiers import normalise_orcid
from chalicelib.domain.names import NO_VALUE
from chalicelib.domain.validation import Model

Aspect = Literal[
    "institution",
    "publisher",
    "journal",
    "funder",
    "fund",
    "licence",
    "oa_type",
    "publication_type",
    "author",
    "year",
]
ASPECTS: tuple[Aspect, ...] = get_args(Aspect)
DATE_FILTERS = {"date_paid": "paid", "date_applied": "applied", "publication_date": "published"}


def _stated(values: Any) -> Any:
    """A form sends its empty boxes too."""
    values = [values] if isinstance(values, str) else values
    if not isinstance(values, list):
        return values
    return [value for value in values if not isinstance(value, str) or value.strip()]


Names = Annotated[list[str], Field(max_length=100), BeforeValidator(_stated)]


def checked_value(aspect: str, value: str, year_start: int) -> str:
    """An aspect's value in the form that is looked up. Raises `ValueError` if it cannot be one."""
    value = value.strip()
    if value.lower() == NO_VALUE or (aspect, value.lower()) == ("oa_type", "unknown"):
        return NO_VALUE
    if aspect == "oa_type":
        if value.lower() not in ("oa", "hybrid"):
            raise ValueError(f"{shown(value)} is not oa, hybrid or {NO_VALUE}.")
        return value.lower()
    if aspect == "author":
        if not (orcid := normalise_orcid(value)):
            raise ValueError(f"{shown(value)} is not an ORCID. For a name, use q=author:name.")
        return orcid
    if aspect == "year":
        try:
            months_of_year(value, year_start)
        except ValueError as fault:
            raise ValueError(f"{shown(value)} {fault}") from None
    return value


class Filters(Model):
    """Repeat an aspect for "or". The value `null` means payments that have none."""

    q: str | None = Field(None, description='Words, "phrases", AND, OR, NOT and field:value')
    mine: bool = Field(False, description="Only the caller's payments")
    year_start: int = Field(1, ge=1, le=12, description="8 for academic years, 4 for financial")
    institution: Names = []
    publisher: Names = []
    journal: Names = Field([], description="A name or an ISSN")
    funder: Names = []
    fund: Names = []
    licence: Names = []
    oa_type: Names = Field([], description="oa or hybrid")
    publication_type: Names = []
    author: Names = Field([], description="An ORCID")
    year: Names = Field([], description="Of payment: 2015, or 2014/15 with year_start")
    date_paid_from: OptionalDate = None
    date_paid_to: OptionalDate = None
    date_applied_from: OptionalDate = None
    date_applied_to: OptionalDate = None
    publication_date_from: OptionalDate = None
    publication_date_to: OptionalDate = None
    cost_from: Money | None = Field(None, description="In pounds, with VAT")
    cost_to: Money | None = None

    @field_validator("oa_type", "author", "year")
    @classmethod
    def _checked_values(cls, values: list[str], info: ValidationInfo) -> list[str]:
        year_start = info.data.get("year_start", 1)
        return [checked_value(str(info.field_name), value, year_start) for value in values]

    @field_validator(*(f"{name}_to" for name in DATE_FILTERS))
    @classmethod
    def _not_before_its_start(cls, end: str | None, info: ValidationInfo) -> str | None:
        start = info.data.get(str(info.field_name).removesuffix("_to") + "_from")
        if start and end and date_bounds(end)[1] < date_bounds(start)[0]:
            raise ValueError(f"The range ends at {end}, before it starts at {start}.")
        return end
