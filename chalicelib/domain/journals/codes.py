"""ISO country, language and currency codes, from a code or an English name."""

import re
from functools import cache

from chalicelib.domain.currencies import is_currency
from chalicelib.domain.errors import shown
from chalicelib.domain.text import name_key

# Everyday and former names, which the current ISO lists lack.
_OTHER_COUNTRY_NAMES = {
    "BN": ["Brunei"],
    "CD": ["Democratic Republic of the Congo", "DR Congo"],
    "CI": ["Ivory Coast"],
    "CV": ["Cape Verde"],
    "GB": ["UK", "Great Britain", "England", "Scotland", "Wales", "Northern Ireland"],
    "KR": ["Republic of Korea"],
    "LY": ["Libyan Arab Jamahiriya"],
    "MK": ["Macedonia", "Macedonia, the former Yugoslav Republic of", "Macedonia, Republic of"],
    "MO": ["Macau"],
    "NL": ["The Netherlands"],
    "PS": ["Palestine", "Palestinian Territory, Occupied"],
    "RU": ["Russia"],
    "SZ": ["Swaziland"],
    "TR": ["Turkey"],
    "VA": ["Vatican City", "Holy See"],
    "XK": ["XK", "Kosovo"],
}
_OTHER_LANGUAGE_NAMES = {
    "CA": ["Valencian"],
    "EL": ["Greek"],
    "ES": ["Castilian"],
    "FA": ["Farsi"],
    "ID": ["Bahasa Indonesia"],
    "KY": ["Kyrgyz"],
    "NL": ["Flemish"],
    "PA": ["Punjabi"],
    "PS": ["Pashto"],
    "RO": ["Moldavian", "Moldovan"],
    "SL": ["Slovene"],
}
_OTHER_CURRENCY_NAMES = {"GBP": ["British Pound", "Sterling"], "CNY": ["Chinese Yuan", "RMB"]}
_QUALIFIER = re.compile(r"\s*\([^()]*\)")


def _index(standard: str, code: str, others: dict[str, list[str]]) -> dict[str, str]:
    import pycountry

    index = {name_key(name): key for key, names in others.items() for name in names}
    spellings = (code, "alpha_3", "bibliographic", "name", "common_name", "official_name")
    entries = [dict(entry) for entry in getattr(pycountry, standard)]
    for spelling in (*spellings, "inverted_name"):
        for entry in entries:
            if code in entry and spelling in entry:
                for name in (entry[spelling], _QUALIFIER.sub("", entry[spelling])):
                    index.setdefault(name_key(name), entry[code].upper())
    return index


@cache
def _countries() -> dict[str, str]:
    return _index("countries", "alpha_2", _OTHER_COUNTRY_NAMES)


@cache
def _languages() -> dict[str, str]:
    return _index("languages", "alpha_2", _OTHER_LANGUAGE_NAMES)


@cache
def _currencies() -> dict[str, str]:
    return _index("currencies", "alpha_3", _OTHER_CURRENCY_NAMES)


def country_code(text: str) -> str:
    if code := _countries().get(name_key(text)):
        return code
    raise ValueError(f"{shown(text)} is not an ISO country code or name such as GB or France.")


def language_code(text: str) -> str:
    """A two-letter code in upper case, as DOAJ writes it. 'Spanish; Castilian' is one name."""
    codes = {_languages().get(name_key(name)) for name in text.split(";")}
    if len(codes) == 1 and (code := codes.pop()):
        return code
    raise ValueError(f"{shown(text)} is not a two-letter ISO language code or name such as EN.")


def currency_code(text: str) -> str:
    """Also reads DOAJ's older form, 'USD - US Dollar'."""
    leading = text.partition(" - ")[0].strip().upper()
    if is_currency(leading):
        return leading
    if code := _currencies().get(name_key(text)):
        return code
    raise ValueError(f"{shown(text)} is not an ISO currency code or name such as EUR or US Dollar.")


def country_name(code: str) -> str:
    import pycountry

    country = pycountry.countries.get(alpha_2=code)
    if country is None:
        return _OTHER_COUNTRY_NAMES.get(code, [code])[-1]
    return str(getattr(country, "common_name", country.name))


def language_name(code: str) -> str:
    import pycountry

    language = pycountry.languages.get(alpha_2=code.lower())
    return _QUALIFIER.sub("", language.name) if language else code
