from decimal import Decimal

from tests.support import Api
from tests.uploads.support import act, paid, send, statistics


def test_wellcomes_return_gives_wellcomes_published_figures(library, real_data):
    send(library, (real_data / "funder-returns/wellcome-2013-14.csv").read_bytes())
    assert paid(library) == (2556, Decimal("4694428.38"))
    assert library.read("/stats")["median_gbp"] == 1800


def test_every_oxford_row_counts_once_though_none_has_an_identifier(library, real_data):
    for _ in range(2):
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


def test_real_returns_survive_export_and_upload(admin, new_sandbox, real_data):
    for name in ("LSHTM-APC-2015", "Portsmouth-APC-2015", "Loughborough-APC-2014-15"):
        send(admin.new_account(name), (real_data / f"uk-returns/{name}.csv").read_bytes())
    empty = new_sandbox()
    newcomer = Api(empty, empty.admin_key)
    send(newcomer, admin.get("/export", params={"layout": "jisc"}).content)
    assert statistics(newcomer) == statistics(admin)
    assert paid(newcomer)[0] == 118 + 18 + 95
