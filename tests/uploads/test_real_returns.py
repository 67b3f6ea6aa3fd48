"""`python -m benchmarks.uploads` does the same with the returns that are too long for a test."""

from decimal import Decimal

from tests.uploads.support import act, paid, send, statistics


def test_every_oxford_row_counts_once_though_none_has_an_identifier(library, real_data):
    send(library, (real_data / "uk-returns/Oxford-APC-2015.csv").read_bytes())
    assert paid(library) == (402, Decimal("809452.70"))


def test_durhams_second_file_counts_nothing_twice_and_can_be_undone(library, real_data):
    send(library, (real_data / "uk-returns/Durham-APC-2015.csv").read_bytes())
    before = statistics(library)
    second = send(library, (real_data / "uk-returns/Durham-APC-2015_2.csv").read_bytes())
    # The second file repeats 69 rows by their DOIs and 3 by their titles. One is not in it.
    replaced = second["report"]["replaces"]
    both = Decimal("110373.61") + Decimal("189355.28")
    assert (replaced["payments"], paid(library)) == (72, (144, both - replaced["total_gbp"]))
    act(library, second, "undo")
    assert statistics(library) == before
