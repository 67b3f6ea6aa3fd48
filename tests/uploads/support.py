"""Send invented returns to a sandbox, and see what they did."""

from tests.sheets.support import as_csv

HEADER = ["DOI", "Article title", "Journal", "Date paid", "Cost (£)"]
ASPECTS = (
    *("institution", "publisher", "journal", "funder", "fund", "licence", "oa_type"),
    *("publication_type", "author", "year"),
)


def row(name, cost, title="", paid="2024-03-25"):
    return [f"10.5555/{name}" if name else "", title, "Invented Letters", paid, cost]


def start(account, table, **options):
    """`table` is a file's bytes, or its rows below HEADER. Gives the upload's path."""
    data = table if isinstance(table, bytes) else as_csv([HEADER, *table])
    response = account.post("/uploads", data=data, params=options)
    assert response.status_code == 202, response.text
    return f"/uploads/{response.json()['id']}"


def finished(account, path):
    account.sandbox.settle()
    return account.read(path)


def send(account, table, **options):
    return finished(account, start(account, table, **options))


def act(account, upload, action, **options):
    response = account.post(f"/uploads/{upload['id']}/{action}", params=options)
    assert response.status_code == 202, response.text
    return finished(account, f"/uploads/{response.json()['id']}")


def paid(account):
    """The number of payments in the whole system, and their total."""
    summary = account.read("/stats")
    return summary["payments"], summary["total_gbp"]


def statistics(account):
    """Every figure that the reports give."""

    def groups(aspect):
        found, page = [], 1
        while results := account.read(f"/stats/{aspect}", pageSize=100, page=page)["results"]:
            found, page = found + results, page + 1
        return found

    histograms = {
        date: account.read("/hist", date=date) for date in ("paid", "published", "applied")
    }
    return {"all": account.read("/stats")} | {a: groups(a) for a in ASPECTS} | histograms
