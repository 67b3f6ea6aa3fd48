"""Random records, and the reports worked out from them in plain Python.

Nothing here uses the catalogue's code. Which spellings are one name is simply listed.
"""

import calendar
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal
from statistics import median

from chalicelib.domain.records import without_blanks

SPELLINGS = {
    "institution": [
        ("University of Avon", "UNIVERSITY OF AVON", "The University of Avon"),
        ("Bréda Institute", "Breda institute"),
        ("Cole & Dean College", "Cole and Dean College"),
    ],
    "publisher": [
        ("Oxford University Press", "OUP", "Oxford University Press (OUP)"),
        ("Wiley", "Wiley-Blackwell", "John Wiley & Sons, Ltd."),
        ("Quill's Press", "QUILLS PRESS"),
    ],
    "journal": [("Moss Letters", "moss  letters"), ("Fern Review",), ("Lichen Today",)],
    "funder": [("Wellcome Trust", "Wellcome"), ("MRC", "M.R.C."), ("Heron Foundation",)],
    "fund": [("RCUK", "Research Councils UK"), ("COAF", "coaf"), ("Library fund",)],
    "licence": [("CC BY", "CCBY", "cc-by 4.0"), ("CC BY-NC", "CC-BY-NC"), ("Own terms",)],
    "publication_type": [("Journal Article", "journal article"), ("Book",)],
}
ORCIDS = ("0000-0002-1825-0097", "0000-0001-5109-3700")
LISTED_TITLE, LISTED_ISSN = "Moss Letters", "2049-3630"
DATES = (
    "2014",
    "2015",
    "2014-07",
    "2014-08",
    "2014-07-31",
    "2014-08-01",
    "2015-03-31",
    "2015-04-01",
)
WORDS = ("otter", "heron", "willow")
ASPECTS = (*SPELLINGS, "oa_type", "author", "year")


def group(aspect, name):
    return next((names[0] for names in SPELLINGS.get(aspect, ()) if name in names), name)


def random_record(random, identifiers):
    def maybe(value, chance=0.75):
        return value if random.random() < chance else None

    def name(aspect, chance=0.75):
        return maybe(random.choice(random.choice(SPELLINGS[aspect])), chance)

    def some(make):
        return [make() for _ in range(random.choice((0, 1, 1, 2)))]

    def amount():
        return Decimal(random.choice((0, -15001, 100000, *random.sample(range(300000), 7)))) / 100

    def payment():
        return {
            "organisation_name": name("institution", 1),
            "amount_gbp": maybe(amount(), 0.9),
            "vat_gbp": maybe(Decimal("33.33"), 0.3),
            "additional_costs": maybe(amount(), 0.3),
            "date_paid": maybe(random.choice(DATES)),
            "date_applied": maybe(random.choice(DATES)),
            "fund": some(lambda: {"name": name("fund"), "amount_gbp": maybe(amount(), 0.4)}),
        }

    orcids = random.sample(ORCIDS, random.randrange(3))
    return without_blanks(
        {
            "dc:identifier": [{"type": kind, "id": id_} for kind, id_ in identifiers.items()],
            "dc:title": " ".join(random.sample(WORDS, 2)),
            "rioxxterms:publication_date": maybe(random.choice(DATES)),
            "rioxxterms:type": name("publication_type"),
            "rioxxterms:author": [{"identifier": [{"type": "orcid", "id": id_}]} for id_ in orcids],
            "rioxxterms:project": some(lambda: {"funder_name": name("funder")}),
            "dcterms:publisher": {"name": name("publisher")},
            "dc:source": {
                "name": name("journal"),
                "oa_type": maybe(random.choice(("oa", "hybrid")), 0.4),
            },
            "ali:license_ref": some(lambda: {"type": name("licence")}),
            "jm:apc": [payment() for _ in range(random.choice((1, 1, 1, 2, 3)))],
        }
    )


class Payment:
    def __init__(self, article, fields):
        self.article, self.record, self.fields = article.id, article.record, fields
        self.owner = next(each.owner for each in article.apc_owners if each.ref == fields["ref"])
        priced = "amount_gbp" in fields
        self.cost = fields["amount_gbp"] + fields.get("vat_gbp", 0) if priced else None

    def date(self, which):
        if which == "published":
            return self.record.get("rioxxterms:publication_date")
        return self.fields.get(f"date_{which}")

    def groups(self, aspect, year_start=1):
        record, source = self.record, self.record.get("dc:source", {})
        is_listed = group("journal", source.get("name")) == LISTED_TITLE
        names = {
            "institution": [self.fields["organisation_name"]],
            "publisher": [record.get("dcterms:publisher", {}).get("name")],
            "journal": [source.get("name")],
            "funder": [each["funder_name"] for each in record.get("rioxxterms:project", ())],
            "fund": [each.get("name") for each in self.fields.get("fund", ())],
            "licence": [each["type"] for each in record.get("ali:license_ref", ())],
            "publication_type": [record.get("rioxxterms:type")],
            "oa_type": [source.get("oa_type", "oa" if is_listed else None)],
            "author": [a["identifier"][0]["id"] for a in record.get("rioxxterms:author", ())],
            "year": [period(self.date("paid"), "year", year_start)],
        }[aspect]
        return {group(aspect, name) for name in names} or {None}

    def cost_to_fund(self, fund):
        shares = [
            each["amount_gbp"]
            for each in self.fields.get("fund", ())
            if "amount_gbp" in each and group("fund", each.get("name")) == fund
        ]
        return sum(shares) if shares else self.cost

    def passes(self, filters, viewer=None):
        year_start = filters.get("year_start", 1)
        tests = [self.owner == viewer] if filters.get("mine") else []
        for aspect in filters.keys() & set(ASPECTS):
            wanted = {None if name == "null" else group(aspect, name) for name in filters[aspect]}
            tests.append(bool(wanted & self.groups(aspect, year_start)))
        for name, which in DATE_FILTERS.items():
            days = self.date(which) and first_and_last(self.date(which))
            if start := filters.get(f"{name}_from"):
                tests.append(days and days[0] >= first_and_last(start)[0])
            if end := filters.get(f"{name}_to"):
                tests.append(days and days[1] <= first_and_last(end)[1])
        if "cost_from" in filters:
            tests.append(self.cost is not None and self.cost >= filters["cost_from"])
        if "cost_to" in filters:
            tests.append(self.cost is not None and self.cost <= filters["cost_to"])
        if "q" in filters:
            word = filters["q"].split(":")[1]
            tests.append((word in self.record["dc:title"]) != filters["q"].startswith("NOT"))
        return all(tests)


DATE_FILTERS = {"date_paid": "paid", "date_applied": "applied", "publication_date": "published"}


def first_and_last(date):
    year, month, day = (*map(int, date.split("-")), None, None)[:3]
    last_day = day or calendar.monthrange(year, month or 12)[1]
    return (year, month or 1, day or 1), (year, month or 12, last_day)


def period(date, interval, year_start):
    def label(year, month, _):
        if interval == "month":
            return f"{year}-{month:02}"
        began = year if month >= year_start else year - 1
        name = str(began) if year_start == 1 else f"{began}/{str(began + 1)[2:]}"
        return name if interval == "year" else f"{name}-Q{(month - year_start) % 12 // 3 + 1}"

    labels = {label(*day) for day in first_and_last(date)} if date else set()
    return labels.pop() if len(labels) == 1 else None


def summary(counted):
    """Of pairs of a payment and the cost that counts for it."""
    costs = [cost for _, cost in counted]
    prices = [Decimal(cost) for cost in costs if cost and cost > 0]

    def of_prices(figure):
        return figure(prices).quantize(Decimal("0.01"), ROUND_HALF_UP) if prices else None

    return {
        "payments": len(counted),
        "articles": len({payment.article for payment, _ in counted}),
        "unpriced": costs.count(None),
        "free": costs.count(0),
        "total_gbp": sum(filter(None, costs)),
        "additional_costs_gbp": sum(each.fields.get("additional_costs", 0) for each, _ in counted),
        "mean_gbp": of_prices(lambda values: sum(values) / len(values)),
        "median_gbp": of_prices(median),
        "min_gbp": of_prices(min),
        "max_gbp": of_prices(max),
    }


def split(counted, aspect, year_start):
    groups = defaultdict(list)
    for payment, cost in counted:
        for name in payment.groups(aspect, year_start):
            groups[name].append((payment, payment.cost_to_fund(name) if aspect == "fund" else cost))
    return groups
