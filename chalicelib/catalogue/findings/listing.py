"""Run the rules, and give one page of what they found."""

from collections import defaultdict

from chalicelib.catalogue.articles import ARTICLES
from chalicelib.catalogue.findings.explaining import Case, explain
from chalicelib.catalogue.findings.groundwork import lay_groundwork
from chalicelib.catalogue.findings.rules import EVIDENCE, RULES
from chalicelib.catalogue.journal_datasets import JOURNALS
from chalicelib.catalogue.listed_journals import listed_journals
from chalicelib.catalogue.payments import PAYMENTS, use_payments
from chalicelib.catalogue.reader import Catalogue
from chalicelib.catalogue.sql import Parameters, all_of, numbers
from chalicelib.domain.findings import KINDS, AnyFinding, Kind
from chalicelib.domain.jsonio import Json

_KINDS = list(KINDS)
_SHOWN = """doc, slot, public_id, ref, owner, doi, pmid, title, institution,
    institution_name, journal_name, publisher_name, date_paid, cost, additional, licence_name,
    source"""


class Findings:
    """Those about the payments that have all of the given owner, article and institution."""

    def __init__(
        self,
        catalogue: Catalogue,
        *,
        owner: str | None = None,
        public_id: str | None = None,
        institution: str | None = None,
    ) -> None:
        self._catalogue = catalogue
        self._parameters = Parameters()
        catalogue.derived("findings", [ARTICLES, JOURNALS], lambda: run_rules(catalogue))
        wanted = {"owner": owner, "public_id": public_id}
        if institution:
            wanted["institution"] = catalogue.aliases.group_key("institution", institution) or ""
        tests = [f"{n} = {self._parameters.bind(v)}" for n, v in wanted.items() if v is not None]
        self._rows = "findings"
        if tests:
            payments = f"(SELECT doc, slot FROM {PAYMENTS} WHERE {all_of(tests)})"
            self._rows += f" SEMI JOIN {payments} USING (doc, slot)"

    def counts(self) -> dict[str, int]:
        sql = f"SELECT kind, count(*) FROM {self._rows} GROUP BY kind"
        found = dict(self._catalogue.rows(sql, self._parameters))
        return {kind: found.get(number, 0) for number, kind in enumerate(_KINDS)}

    def page(self, kind: Kind | None, offset: int, limit: int) -> list[AnyFinding]:
        of_kind = f"kind = {_KINDS.index(kind)}" if kind else "true"
        rows = self._catalogue.dicts(
            f"SELECT * FROM {self._rows} WHERE {of_kind} "
            "ORDER BY kind, at_stake DESC NULLS LAST, doc, slot, reason "
            f"LIMIT {int(limit)} OFFSET {int(offset)}",
            self._parameters,
        )
        return self._explained(rows) if rows else []

    def _explained(self, rows: list[Json]) -> list[AnyFinding]:
        docs = {doc for row in rows for doc in (row["doc"], *(row["other_docs"] or ()))}
        # By rowid, so that only these rows' text is unpacked.
        wanted = f"SELECT rowid FROM {PAYMENTS} WHERE doc IN ({numbers(docs)})"
        payments = self._catalogue.dicts(
            f"SELECT {_SHOWN} FROM {PAYMENTS} WHERE rowid IN ({wanted}) ORDER BY doc, slot"
        )
        articles: dict[int, list[Json]] = defaultdict(list)
        for payment in payments:
            articles[payment["doc"]].append(payment)
        sources = numbers({payment["source"] for payment in payments})
        journals = listed_journals(self._catalogue, f"FROM sources WHERE source IN ({sources})")
        return [
            explain(
                _KINDS[row["kind"]],
                Case(row, articles, journals.get(articles[row["doc"]][0]["source"])),
            )
            for row in rows
        ]


def run_rules(catalogue: Catalogue) -> None:
    use_payments(catalogue, with_journals=True)
    lay_groundwork(catalogue)
    catalogue.database.create("findings", {"kind": "INTEGER"} | EVIDENCE)
    for kind, rule in RULES.items():
        catalogue.execute(
            f"INSERT INTO findings BY NAME SELECT {_KINDS.index(kind)} AS kind, * FROM ({rule})"
        )
