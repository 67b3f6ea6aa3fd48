import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chalicelib.domain.identity import group_by_article
from chalicelib.domain.publishing import CROWD, links_of
from tests.domain.memory_core import MemoryCore
from tests.support import record

X, Y = "10.5555/x", "10.5555/y"


@pytest.fixture
def core():
    return MemoryCore()


def test_a_new_record_replaces_its_senders_payments_and_nobody_elses(core):
    core.send("a", record(1, 2, doi=X))
    core.send("b", record(10, doi=X.upper()))
    core.send("a", record(3, doi=f"https://doi.org/{X}"))
    assert core.costs() == [[3, 10]]


def test_two_dois_are_two_articles_whatever_their_pmids_say(core):
    core.send("a", record(1, doi=X, pmid="7"))
    core.send("a", record(2, doi=Y, pmid="7"))
    assert core.costs() == [[1], [2]]


def test_a_pmid_under_two_dois_joins_neither_and_replaces_neither(core):
    core.send("a", record(1, doi=X, pmid="7"))
    core.send("a", record(2, doi=Y, pmid="7"))
    core.send("a", record(3, pmid="7"))
    core.send("a", record(4, pmid="7"))
    assert core.costs() == [[1], [2], [4]]


def test_another_accounts_wrong_pmid_does_not_make_a_correction_count_twice(core):
    core.send("a", record(1, doi=X, pmid="7"))
    core.send("b", record(10, doi=Y, pmid="7"))
    core.send("a", record(2, pmid="7"))
    assert sorted(amount for costs in core.costs() for amount in costs) == [2, 10]


def test_a_join_keeps_the_older_id_and_is_undone_when_its_maker_leaves(core):
    older = core.send("a", record(1, pmid="7")).public_id
    newer = core.send("b", record(2, doi=X)).public_id
    core.send("c", record(3, doi=X, pmid="7"))
    assert core.costs() == [[1, 2, 3]]
    assert core.follow(newer).id == older

    core.delete("c", doi=X)
    assert core.costs() == [[1], [2]]
    assert (core.follow(older).index.pmid, core.follow(newer).index.doi) == ("7", X)


def test_a_join_by_somebody_else_drops_neither_of_an_accounts_payments(core):
    core.send("a", record(1, pmid="7"))
    core.send("a", record(2, doi=X))
    core.send("b", record(10, doi=X, pmid="7"))
    assert core.costs() == [[1, 2, 10]]
    core.send("a", record(3, doi=X))
    assert core.costs() == [[3, 10]]


def test_joining_ones_own_two_records_keeps_both_ids(core):
    older = core.send("a", record(1, pmid="7")).public_id
    newer = core.send("a", record(2, doi=X)).public_id
    core.send("a", record(3, doi=X, pmid="7"))
    assert (core.costs(), core.follow(newer).id) == ([[3]], older)


def test_the_last_delete_removes_the_record_and_revisions_never_restart(core):
    public_id = core.send("a", record(doi=X)).public_id
    core.delete("a", doi=X)
    assert core.follow(public_id) is None
    core.send("a", record(doi=X))
    assert core.articles[public_id].revision == 3


def test_deleting_where_one_has_no_payment_is_rejected(core):
    core.send("a", record(1, doi=X))
    assert core.delete("b", doi=X).status == "rejected"
    assert core.costs() == [[1]]


def test_an_update_that_names_another_doi_moves_the_contribution(core):
    public_id = core.send("a", record(1, doi=X)).public_id
    core.send("b", record(10, doi=X))
    core.send("c", record(20, doi=Y, fields={"dc:title": "First here"}))
    core.send("a", record(2, doi=Y, fields={"dc:title": "Came later"}), to=public_id)
    assert core.costs() == [[2, 20], [10]]
    assert core.follow(public_id).index.doi == X
    assert "First here" in [article.record.get("dc:title") for article in core.live()]


@pytest.mark.parametrize("identifiers", [{}, {"pmid": "7"}])
def test_an_update_stays_on_the_article_that_it_addresses(core, identifiers):
    public_id = core.send("a", record(1, doi=X)).public_id
    core.send("b", record(2, **identifiers), to=public_id)
    core.delete("a", doi=X)
    assert (core.costs(), core.follow(public_id).index.doi) == ([[2]], X)


def test_an_article_with_no_identifier_can_be_shared_and_keeps_its_id_when_it_gains_one(core):
    public_id = core.send("a", record(1), slug="inv-1").public_id
    core.send("b", record(2), to=public_id)
    core.send("a", record(3, doi=X), slug="inv-1")
    assert (core.costs(), core.follow(public_id).index.doi) == ([[2, 3]], X)


def test_an_undo_puts_a_contribution_back_on_the_unidentified_article_that_it_shared(core):
    public_id = core.send("a", record(1), slug="inv-1").public_id
    core.send("b", record(2), to=public_id)
    core.send("a", record(3, doi=X), slug="inv-1")
    linked = core.send("b", record(4, pmid="7"), to=public_id)
    core.undo(linked)
    assert core.costs() == [[2, 3]]


def test_local_ids_belong_to_one_account(core):
    core.send("a", record(1), slug="1")
    core.send("b", record(2), slug="1")
    core.send("a", record(3), slug="1")
    assert core.costs() == [[2], [3]]


def test_the_same_record_again_changes_nothing_that_a_reader_sees(core):
    sent = record(1, 2, doi=X, fields={"rioxxterms:version": "AM"})
    public_id = core.send("a", sent).public_id
    core.send("b", record(doi=X, fields={"rioxxterms:version": "VoR"}))
    before = core.follow(public_id)
    core.send("a", sent)
    after = core.follow(public_id)
    assert (after.record, after.last_updated) == (before.record, before.last_updated)
    assert after.revision == before.revision


def test_a_row_is_recognised_when_it_gains_a_doi_and_when_it_loses_it_again(core):
    core.send("a", record(1), slug="row", upload="1")
    core.send("a", record(2, doi=X), descriptions=["row"], upload="2")
    assert core.costs() == [[2]]
    core.send("a", record(1), slug="row", upload="3")
    assert (core.costs(), core.live()[0].index.doi) == ([[1]], X)


def test_two_dois_with_one_description_do_not_replace_each_other(core):
    core.send("a", record(1, doi=X), descriptions=["editorial"], upload="1")
    core.send("a", record(2, doi=Y), descriptions=["editorial"], upload="2")
    core.send("a", record(3), slug="editorial", upload="3")
    assert core.costs() == [[1], [2], [3]]


def test_rows_of_one_file_both_count_when_another_account_shows_them_to_be_one_article(core):
    core.send("b", record(10, doi=X, pmid="7"))
    for upload in ("1", "2"):
        core.send("a", record(1, doi=X), upload=upload)
        core.send("a", record(2, pmid="7"), upload=upload)
        assert core.costs() == [[1, 2, 10]]


def test_a_refund_is_added_once(core):
    core.send("a", record(100, doi=X), upload="1")
    core.send("a", record(-30, doi=X), upload="2", append=True)
    core.send("a", record(-30, doi=X), upload="3", append=True)
    core.send("a", record(-30, -5, doi=X), upload="4", append=True)
    assert core.costs() == [[-30, -5, 100]]


def test_undo_goes_back_step_by_step_to_the_same_record(core):
    first = core.send("a", record(1, doi=X), upload="1")
    before = core.follow(first.public_id).record
    core.undo(core.send("a", record(2, doi=X), upload="2"))
    assert core.follow(first.public_id).record == before
    core.undo(first)
    assert core.costs() == []


def test_undo_leaves_what_has_changed_since(core):
    uploaded = core.send("a", record(1, doi=X), upload="1")
    core.send("a", record(2, doi=X))
    assert "changed since" in core.undo(uploaded).reason
    assert core.costs() == [[2]]


def test_a_url_on_very_many_articles_stops_being_followed(core):
    home_page = "https://journal.example/"
    for number in range(CROWD * 3):
        core.send("a", record(number, doi=f"10.5555/{number}", url=home_page))
    core.send("a", record(500, url=home_page))
    core.send("a", record(600, url=home_page))
    assert core.costs() == [[number] for number in (*range(CROWD * 3), 600)]
    assert len(core.links["url:journal.example"].articles) == 1


identifiers = st.fixed_dictionaries(
    {},
    optional={
        "doi": st.sampled_from([X, Y, "10.5555/z"]),
        "pmid": st.sampled_from("123"),
        "pmcid": st.sampled_from(["PMC1", "PMC2"]),
        "url": st.sampled_from(["http://example.org/1", "http://example.org/2"]),
    },
)
steps = st.tuples(
    st.sampled_from("abc"),
    st.sampled_from(["send", "send", "slug", "put", "delete", "undo", "refund"]),
    identifiers,
    st.integers(0, 20),
)


def take_step(core, amount, owner, action, ids, choice):
    undoable = [r for r in core.requests.values() if r.admin.action == "update" and r.outcome.added]
    if action == "delete" and ids:
        return core.delete(owner, **ids)
    if action == "undo" and undoable:
        return core.undo(undoable[choice % len(undoable)])
    if action == "put" and core.live():
        return core.send(owner, record(amount, **ids), to=core.live()[choice % len(core.live())].id)
    slug = str(choice % 2) if action == "slug" or not ids else None
    return core.send(owner, record(amount, **ids), slug=slug, append=action == "refund")


@settings(max_examples=150)
@given(st.lists(steps, min_size=5, max_size=25))
def test_with_contradictory_identifiers_the_core_is_what_the_register_alone_would_give(script):
    core, current = MemoryCore(), {}
    for amount, step in enumerate(script):
        before = dict(core.articles)
        request = take_step(core, amount, *step)
        for removed in request.outcome.removed if request.outcome else []:
            assert current.pop(removed).owner == request.admin.owner
        current |= {contribution.id: contribution for contribution in request.contributions()}

        assert sorted([c.id for c in a.contributions] for a in core.live()) == sorted(
            [c.id for c in group] for group in group_by_article(current.values())
        )
        assert {k: v for k, v in core.links.items() if v.articles} == links_of(core.live(), set())
        refs = [owner.ref for article in core.live() for owner in article.apc_owners]
        assert len(refs) == len(set(refs))
        for article in core.articles.values():
            dois = [i for i in article.record.get("dc:identifier", []) if i["type"] == "doi"]
            assert len(dois) <= 1
            if article.state == "joined":
                assert article.id in core.articles[article.joined_to].joined_ids
            if (old := before.get(article.id)) and not article.looks_like(old):
                assert article.revision == old.revision + 1
