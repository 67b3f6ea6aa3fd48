"""One journal as both sides know it: its entry in the directory, and what was paid to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from chalicelib.catalogue.database import Values
from chalicelib.catalogue.payments import matched, use_payments
from chalicelib.catalogue.reader import Catalogue
from chalicelib.catalogue.sql import numbers
from chalicelib.catalogue.summaries import pounds
from chalicelib.domain.findings import ListedJournal, Paid, Price
from chalicelib.domain.names import spelling_key

_ONE_SOURCE = matched(
    "SELECT 0 AS source, $issns::VARCHAR[] AS issns, $title::VARCHAR AS title_key, "
    "$group::VARCHAR AS journal, $publisher::VARCHAR AS publisher"
)


@dataclass(frozen=True)
class NamedJournal:
    """A journal as a record or a user names it."""

    issns: Sequence[str] = ()
    title: str | None = None
    publisher: str | None = None

    def __bool__(self) -> bool:
        return bool(self.issns or self.title)


def listed_journals(
    catalogue: Catalogue, sources: str, values: Values = None
) -> dict[int, ListedJournal]:
    """The journal of each listed one among these rows of `sources`."""
    rows = catalogue.dicts(
        "SELECT source, matched_on, journal_id AS id, title, issns, has_apc, licences, "
        "listed.oa_start, price_date, prices, currencies "
        f"FROM ({sources}) JOIN journals.listed ON doc = journal_doc",
        values,
    )
    journals = {}
    for row in rows:
        source, stated = (
            row.pop("source"),
            zip(row.pop("prices"), row.pop("currencies"), strict=True),
        )
        prices = [Price(amount=Decimal(amount), currency=currency) for amount, currency in stated]
        journals[source] = ListedJournal(**row, prices=prices)
    return journals


def find_journal(catalogue: Catalogue, named: NamedJournal) -> ListedJournal | None:
    """By the very rules that join payments to the directory."""
    use_payments(catalogue, with_journals=True)
    return listed_journals(catalogue, _ONE_SOURCE, _source(catalogue, named)).get(0)


def venues_of_listed(catalogue: Catalogue, journal_id: str) -> list[int]:
    use_payments(catalogue, with_journals=True)
    sql = "SELECT doc FROM journals.listed WHERE journal_id = $id"
    return [doc for (doc,) in catalogue.rows(sql, {"id": journal_id})]


def venues_of_unlisted(catalogue: Catalogue, named: NamedJournal) -> list[int]:
    """The journal of this name, and those of every payment that gives one of these ISSNs."""
    payments = use_payments(catalogue, with_journals=True)
    rows = catalogue.rows(
        f"SELECT venue FROM {payments} WHERE list_has_any(issns, $issns::VARCHAR[]) "
        f"UNION SELECT venue FROM ({_ONE_SOURCE})",
        _source(catalogue, named),
    )
    return [venue for (venue,) in rows if venue is not None]


def paid_to(
    catalogue: Catalogue, venues: Sequence[int], *, since: int = 0, without: str | None = None
) -> Paid:
    """Article by article, so that a charge which two institutions split counts as one price."""
    payments = use_payments(catalogue, with_journals=True)
    [(count, institutions, first_year, last_year, total, least, most, quartiles)] = catalogue.rows(
        "SELECT count(*), coalesce(list_unique(flatten(list(institutions))), 0), min(year), "
        "max(year), sum(cost), min(cost), max(cost), quantile_cont(cost, [0.25, 0.5, 0.75]) FROM ("
        "SELECT sum(cost)::BIGINT AS cost, nullif(max(year), 0) AS year, "
        f"list(institution) AS institutions FROM {payments} WHERE venue IN ({numbers(venues)}) "
        "AND public_id <> $without GROUP BY doc) WHERE cost > 0 AND coalesce(year, 0) >= $since",
        {"since": since, "without": without or ""},
    )
    lower, median, upper = map(pounds, quartiles or [None] * 3)
    return Paid(
        count=count,
        institutions=institutions,
        total_gbp=pounds(total or 0),
        min_gbp=pounds(least),
        lower_quartile_gbp=lower,
        median_gbp=median,
        upper_quartile_gbp=upper,
        max_gbp=pounds(most),
        first_year=first_year,
        last_year=last_year,
    )


def _source(catalogue: Catalogue, named: NamedJournal) -> Values:
    return {
        "issns": list(named.issns),
        "title": named.title and spelling_key("journal", named.title),
        "group": catalogue.aliases.group_key("journal", named.title),
        "publisher": catalogue.aliases.group_key("publisher", named.publisher),
    }
