"""Payments set out by an aspect or a period, and the names that their groups go by."""

from dataclasses import dataclass
from typing import Any

from chalicelib.catalogue.articles import ARTICLES
from chalicelib.catalogue.payments import PAYMENTS
from chalicelib.catalogue.periods import CALENDAR_YEARS, Periods
from chalicelib.catalogue.reader import Catalogue
from chalicelib.catalogue.selection import MANY_VALUED
from chalicelib.domain.names import NAMED_ASPECTS


@dataclass(frozen=True)
class Grouping:
    aspect: str
    periods: Periods = CALENDAR_YEARS  # For the aspect `year`, which also stands for any period.
    date: str = "paid"

    @property
    def reads_journals(self) -> bool:
        return self.aspect == "oa_type"

    @property
    def may_overlap(self) -> bool:
        return self.aspect in MANY_VALUED

    def applied_to(self, payments: str, column: str) -> str:
        """A row for each payment in each of its groups, with the group's key in `column`."""
        aspect = self.aspect
        if aspect == "year":
            return f"(SELECT *, {self.periods.number_of(self.date)} AS {column} FROM {payments})"
        if not self.may_overlap:
            return f"(SELECT *, {aspect} AS {column} FROM {payments})"
        # Two spellings on one payment can be one group. list_distinct would drop a NULL.
        distinct = (
            f"CASE WHEN len({aspect}) = 1 THEN {aspect} ELSE list_filter("
            f"{aspect}, lambda key, n: list_position({aspect}, key) = n) END"
        )
        keys = aspect if aspect == "author" else distinct  # ORCIDs are distinct already.
        rows = f"(SELECT *, unnest({keys}) AS {column} FROM {payments})"
        return with_fund_share(rows, column) if aspect == "fund" else rows

    def label(self, catalogue: Catalogue, key: Any) -> str | None:
        if key is None:
            return None
        if self.aspect == "year":
            return self.periods.label(key)
        return labels(catalogue, self.aspect).get(key, key) if self.aspect in NAMED_ASPECTS else key


def with_fund_share(payments: str, fund: str) -> str:
    """Count what the fund itself gave, where that is stated, in place of the whole cost."""
    share = (
        "list_sum(list_filter(fund_pence, "
        f"lambda pence, n: fund[n] IS NOT DISTINCT FROM {fund}))::BIGINT"
    )
    return f"(SELECT * REPLACE (coalesce({share}, cost) AS cost) FROM {payments})"


def labels(catalogue: Catalogue, aspect: str) -> dict[str, str]:
    """Each group goes by its alias's name, or else by its commonest spelling."""

    def build() -> dict[str, str]:
        key, name = aspect, f"{aspect}_name"
        if aspect in MANY_VALUED:
            key, name = f"unnest({key})", f"unnest({name})"
        commonest_last = catalogue.rows(
            f"SELECT key, name FROM (SELECT {key} AS key, {name} AS name FROM {PAYMENTS}) "
            "WHERE key IS NOT NULL GROUP BY ALL ORDER BY count(*), name DESC"
        )
        given = catalogue.aliases.label
        return {key: given(aspect, key) or name for key, name in commonest_last}

    return catalogue.derived(f"labels of {aspect}", [ARTICLES], build)
