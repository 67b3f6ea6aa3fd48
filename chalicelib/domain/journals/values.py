"""The value types that journals and applications are made of."""

import re
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, Strict, StringConstraints

from chalicelib.domain import clock
from chalicelib.domain.errors import shown
from chalicelib.domain.identifiers import normalise_issn, normalise_url
from chalicelib.domain.journals.codes import country_code, currency_code, language_code
from chalicelib.domain.money import LARGEST_AMOUNT

LONGEST_TEXT = 2000
_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", re.ASCII)
_HOST = re.compile(r"https?://(?:[^/?#@]*@)?(?:[\w-]+\.)*[\w-]+\.?(?::\d+)?(?:[/?#]|$)", re.I)


def now_to_the_second() -> str:
    """The present moment in DOAJ's format."""
    return clock.now()[:19] + "Z"


def checked_url(text: str) -> str:
    url = normalise_url(text)
    if url is None or not _HOST.match(url):
        raise ValueError(f"{shown(text)} is not a web address such as https://example.org/about.")
    return url


def checked_issn(text: str) -> str:
    if issn := normalise_issn(text):
        return issn
    raise ValueError(f"{shown(text)} is not an ISSN such as 1234-567X.")


def _in_form(pattern: re.Pattern[str], what: str, form: str) -> AfterValidator:
    def checked(text: str) -> str:
        if not pattern.fullmatch(text):
            raise ValueError(f"{shown(text)} is not {what} in the form {form}.")
        try:
            datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f"{shown(text)} is not {what} in the calendar.") from None
        return text

    return AfterValidator(checked)


def _whole(value: object) -> object:
    """JSON does not tell 1500.0 from 1500."""
    if isinstance(value, Decimal | float):
        if value != int(value):
            raise ValueError(f"{shown(value)} is not a whole number.")
        return int(value)
    return value


Text = Annotated[str, Strict(), StringConstraints(strip_whitespace=True, max_length=LONGEST_TEXT)]
Flag = Annotated[bool, Strict()]
Url = Annotated[Text, AfterValidator(checked_url)]
Issn = Annotated[Text, AfterValidator(checked_issn)]
Day = Annotated[Text, _in_form(_DAY, "a date", "YYYY-MM-DD")]
Moment = Annotated[Text, _in_form(_MOMENT, "a time", "YYYY-MM-DDTHH:MM:SSZ")]
Country = Annotated[Text, AfterValidator(country_code)]
Language = Annotated[Text, AfterValidator(language_code)]
Currency = Annotated[Text, AfterValidator(currency_code)]
Count = Annotated[int, Field(strict=True, ge=0, lt=int(LARGEST_AMOUNT)), BeforeValidator(_whole)]
Year = Annotated[int, Field(strict=True, ge=1000, le=9999), BeforeValidator(_whole)]
