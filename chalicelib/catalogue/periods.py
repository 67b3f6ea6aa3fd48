"""Months, quarters and years, in a year that may start in any month."""

import calendar
import re
from dataclasses import dataclass

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_YEAR = re.compile(r"([0-9]{4})(?:/([0-9]{2}))?")


@dataclass(frozen=True)
class Periods:
    """Periods are numbered from the year 0."""

    interval: str = "year"
    year_start: int = 1

    def number_of(self, date: str) -> str:
        """SQL for the period that holds all of a date, which may be partial; else NULL."""
        first, last = (
            f"({date}_{end}_month - {self.year_start - 1}) // {MONTHS_IN[self.interval]}"
            for end in ("first", "last")
        )
        if self == CALENDAR_YEARS:
            return first
        return f"CASE WHEN {first} = {last} THEN {first} END"

    def months(self, number: int) -> tuple[int, int]:
        first = number * MONTHS_IN[self.interval] + self.year_start - 1
        return first, first + MONTHS_IN[self.interval] - 1

    def days(self, number: int) -> tuple[str, str]:
        first, last = self.months(number)
        year, month = divmod(last, 12)
        return f"{_month(first)}-01", f"{_month(last)}-{calendar.monthrange(year, month + 1)[1]}"

    def label(self, number: int) -> str:
        """'2015-03', '2015-Q1' or '2015'; '2014/15-Q3' or '2014/15' where a year spans two."""
        if self.interval == "month":
            return _month(self.months(number)[0])
        year, quarter = divmod(number, 4) if self.interval == "quarter" else (number, None)
        label = f"{year:04}" if self.year_start == 1 else f"{year:04}/{(year + 1) % 100:02}"
        return label if quarter is None else f"{label}-Q{quarter + 1}"


CALENDAR_YEARS = Periods()


def months_of_year(label: str, year_start: int) -> tuple[int, int]:
    """The first and last month of '2015' or '2014/15'. Raises `ValueError` for anything else."""
    match = _YEAR.fullmatch(label.strip())
    if not match or (match[2] and int(match[2]) != (int(match[1]) + 1) % 100):
        raise ValueError("is not a year such as 2015 or 2014/15.")
    if match[2] and year_start == 1:
        raise ValueError("spans two years, so give its first month as year_start, such as 8.")
    return Periods("year", year_start if match[2] else 1).months(int(match[1]))


def _month(months: int) -> str:
    return f"{months // 12:04}-{months % 12 + 1:02}"
