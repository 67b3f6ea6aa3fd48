import pytest

from chalicelib.domain import identifiers as ids

SICI = "10.1002/(SICI)1097-0258(19980815/30)17:15/16<1661::AID-SIM968>3.0.CO;2-2"
EXAMPLES = {
    ids.normalise_doi: {
        " 10.5555/ABC.1. ": "10.5555/abc.1",
        "http://dx.doi.org/10.5555%2Fabc": "10.5555/abc",
        "DOI: https://doi.org/10.5555/abc": "10.5555/abc",
        "10.5555%2Fabc": "10.5555/abc",
        "10.5555/a%2Fb": "10.5555/a%2fb",
        "10.5555/\u200babc": "10.5555/abc",
        SICI: SICI.lower(),
        "10.5555/journal. abc": None,
        "10.5555/a;10.5555/b": None,
        "10.5555/": None,
        "9.7802E+12": None,
    },
    ids.normalise_pmid: {"PMID:25572722": "25572722", "007": "7", "0": None, "PMC1": None},
    ids.normalise_pmcid: {"pmc 42": "PMC42", "42": "PMC42", "PMC0": None, "Unknown": None},
    ids.normalise_issn: {"2434561x": "2434-561X", "2049–3630": "2049-3630", "0000-0000": None},
    ids.normalise_orcid: {"https://orcid.org/0000000218250097": "0000-0002-1825-0097", "1": None},
    ids.normalise_url: {
        " https://example.org/a ": "https://example.org/a",
        "javascript:alert(1)": None,
        "http://[": None,
    },
}


@pytest.mark.parametrize(
    ("normalise", "given", "expected"),
    [(function, *pair) for function, table in EXAMPLES.items() for pair in table.items()],
)
def test_identifiers_have_one_normal_form(normalise, given, expected):
    assert normalise(given) == expected
    assert expected is None or normalise(expected) == expected


@pytest.mark.parametrize("text", ["0", "", "n/a", "N.A.", "Unknown", "-", "TBC", "#N/A"])
def test_placeholders_are_recognised(text):
    assert ids.is_placeholder(text)


def test_urls_match_whatever_their_scheme_but_not_whatever_their_query():
    assert ids.url_key("https://WWW.Example.org/a/") == ids.url_key("http://example.org/a")
    assert ids.url_key("http://example.org/a?id=1") != ids.url_key("http://example.org/a?id=2")
