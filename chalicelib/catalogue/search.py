"""One page of a dataset's matching documents, in a stable order."""

from dataclasses import dataclass

from chalicelib.catalogue.dataset import Dataset, Document
from chalicelib.catalogue.matching import Match, Matcher
from chalicelib.catalogue.parts import Bodies, Values
from chalicelib.catalogue.reader import Catalogue
from chalicelib.catalogue.sql import Parameters, Sql, all_of, numbers
from chalicelib.catalogue.vocabulary import Kind
from chalicelib.domain.errors import BadInput, TooLarge, shown
from chalicelib.domain.validation import suggestion

# Parsed, a page takes about ten times its size as JSON.
MAX_PAGE_BYTES = 30_000_000
_SHALLOW = 2000


@dataclass(frozen=True)
class Found:
    total: int
    documents: list[Document]


def find(
    catalogue: Catalogue,
    dataset: Dataset,
    query: str | None,
    *,
    within: Sql | None = None,
    sort_by: str | None = None,
    descending: bool = False,
    offset: int = 0,
    limit: int = 10,
) -> Found:
    """By relevance unless sorted. `within` selects the numbers of the documents to consider."""
    catalogue.use(dataset, Bodies)
    parameters = Parameters(within.parameters if within else {})
    match = Matcher(catalogue, dataset, parameters).documents(query)
    matches = matching_documents(dataset, match, [within.text] if within else [])
    return page_of(catalogue, dataset, Sql(matches, parameters), sort_by, descending, offset, limit)


def matching_documents(dataset: Dataset, match: Match | None, within: list[str]) -> str:
    """A SELECT of doc and score."""
    tests = [f"doc IN ({select})" for select in within]
    if match and not match.inverted:
        return (
            f"SELECT doc, score FROM ({match.select}) WHERE {all_of(tests)}"
            if tests
            else match.select
        )
    tests += [f"doc NOT IN (SELECT doc FROM ({match.select}))"] if match else []
    return f"SELECT doc, 0 AS score FROM {dataset.name}.documents WHERE {all_of(['live', *tests])}"


def page_of(
    catalogue: Catalogue,
    dataset: Dataset,
    matches: Sql,
    sort_by: str | None,
    descending: bool,
    offset: int,
    limit: int,
) -> Found:
    """Ties go by order of arrival, which an update keeps and a new record only extends."""
    if not sort_by and 0 < offset + limit <= _SHALLOW:
        # One pass that keeps only the best few, where a window would hold every match.
        best = f"min_by(doc, doc - (score::BIGINT << 31), {int(offset + limit)})"
        [(total, docs)] = catalogue.rows(
            f"SELECT count(*), {best} FROM ({matches.text})", matches.parameters
        )
        return Found(total, load_page(catalogue, dataset, (docs or [])[offset:]))
    source, order = f"({matches.text})", "score DESC"
    if sort_by:
        source += f" LEFT JOIN ({_sort_keys(catalogue, dataset, sort_by, descending)}) USING (doc)"
        order = f"sort_key {'DESC' if descending else 'ASC'} NULLS LAST"
    rows = catalogue.rows(
        f"SELECT doc, count(*) OVER () FROM {source} ORDER BY {order}, doc "
        f"LIMIT {int(limit)} OFFSET {int(offset)}",
        matches.parameters,
    )
    if rows:
        return Found(rows[0][1], load_page(catalogue, dataset, [doc for doc, _ in rows]))
    count = f"SELECT count(*) FROM ({matches.text})"
    return Found(catalogue.rows(count, matches.parameters)[0][0], [])


def load_page(catalogue: Catalogue, dataset: Dataset, docs: list[int]) -> list[Document]:
    documents: list[Document] = []
    size = 0
    for line in catalogue.lines(dataset, docs):
        size += len(line)
        if size > MAX_PAGE_BYTES and documents:
            raise TooLarge(
                f"The records on this page pass the limit of {MAX_PAGE_BYTES // 10**6} MB. "
                "Ask for a smaller pageSize."
            )
        documents.append(Document.from_line(line))
    return documents


def _sort_keys(catalogue: Catalogue, dataset: Dataset, name: str, descending: bool) -> str:
    """A document with several values sorts by the one that would come first."""
    vocabulary = dataset.vocabulary
    paths = vocabulary.paths(name.replace("\\", "").removesuffix(".exact"))
    if not paths:
        hint = suggestion(name, vocabulary.names())
        raise BadInput.at("sortBy", f"There is no field {shown(name)} to sort by.{hint}")
    column = "low" if vocabulary.fields[paths[0]].kind in (Kind.NUMBER, Kind.DATE) else "text"
    return (
        f"SELECT doc, {'max' if descending else 'min'}({column}) AS sort_key "
        f"FROM {catalogue.use(dataset, Values).part(Values).view} "
        f"WHERE field IN ({numbers([vocabulary.numbers[paths[0]]])}) GROUP BY doc"
    )
