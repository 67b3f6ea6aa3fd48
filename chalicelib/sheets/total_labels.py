"""How much a cell's wording suggests that its row is a total."""

import re
from enum import Enum, auto
from functools import lru_cache

from chalicelib.domain.text import fold


class Wording(Enum):
    BOOKKEEPING = auto()  # Every word is a bookkeeper's: 'Grand total 2015/16'.
    NAMED_TOTAL = auto()  # 'Wiley total', 'Total for Physics'.
    MENTION = auto()  # It may be an article's title: 'Total recall'.


# As `fold` spells them. The last three are Russian and Chinese.
_TOTAL = (
    r"((sub|sous) ?)?tota(ls?|al|le|les|lt|ux)|(zwischen|gesamt|end)?summe|(ins)?gesamt"
    r"|(gesamt|teil)?ergebnis|summa|i alt|razem|celkem|yhteensa|itogo|vsego|heji|zongji"
)
_OTHER_FIGURE = (
    r"sum|average|mean|median|max(imum)?|min(imum)?|count|number of|balance"
    r"|(carried|brought) forward|year to date|ytd"
    r"|budget remaining|remaining budget"
)
_SPENDING = r"spend|spent|expenditure|costs?|apcs?|paid|payments?|amount|charges?|fees?"
_QUALIFIER = (
    rf"{_SPENDING}|grand|general|running|overall|annual|monthly|all|for|of|in|to|the|so|far|date"
    r"|year|month|quarter|period|articles?|incl?|including|excl?|excluding|vat|net|gross|ht|ttc"
    r"|gbp|eur|euro|usd|ps|oa|fund|rcuk|coaf|ukri|carried|brought|forward|[bc] f|remaining|opening"
    r"|closing|(q|fy)?[0-9]+|(jan|febr?)(uary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|(sept?|nov|dec)(ember)?|oct(ober)?"
)
_MENTION = re.compile(rf"\b({_TOTAL}|{_OTHER_FIGURE})\b")
_BOOKKEEPING = re.compile(rf"(({_QUALIFIER}) )*({_TOTAL}|{_OTHER_FIGURE})( ({_QUALIFIER}))*")
_NAMED_TOTAL = re.compile(
    rf"(\w+ ){{1,6}}({_TOTAL})|(sub ?total|totals? for) .*|total (\w+ ){{1,3}}(spend|apcs)"
    r"|total (spend|spent|paid|apcs?) .*"
)
_LONGEST_LABEL = 80


def wording_of(cell: str) -> Wording | None:
    return _wording(cell) if len(cell) <= _LONGEST_LABEL else None


@lru_cache(maxsize=4096)
def _wording(cell: str) -> Wording | None:
    words = fold(cell)
    if not _MENTION.search(words):
        return None
    if _BOOKKEEPING.fullmatch(words):
        return Wording.BOOKKEEPING
    if _NAMED_TOTAL.fullmatch(words):
        return Wording.NAMED_TOTAL
    return Wording.MENTION if re.search(rf"\b({_TOTAL})\b", words) else None
