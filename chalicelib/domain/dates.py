"""ISO dates that keep their precision: a year, a month, a day or a moment."""

import calendar
import re
from datetime import date, datetime

from chalicelib.domain.errors import shown

_ISO_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(T\d\d:\d\d[\d:.Z+-]*)?)?)?", re.ASCII)


def date_bounds(text: str) -> tuple[date, date]:
    """The first and last day that `text` may mean. Raises `ValueError` if it is no ISO date."""
    match = _ISO_DATE.fullmatch(text)
    if not match:
        raise ValueError(f"{shown(text)} is not an ISO date such as 2015, 2015-03 or 2015-03-27.")
    year, month, day, time = match.groups()
    try:
        if time:
            datetime.fromisoformat(text)
        first = date(int(year), int(month or 1), int(day or 1))
    except ValueError:
        raise ValueError(f"{shown(text)} is not a date in the calendar.") from None
    if day:
        return first, first
    if month:
        return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])
    return first, first.replace(month=12, day=31)


def checked_date(text: str) -> str:
    date_bounds(text)
    return text
