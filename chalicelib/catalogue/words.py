"""Text as the search index sees it: without case or accents, and cut into words."""

import re
import unicodedata
from collections.abc import Callable

from anyascii import anyascii

from chalicelib.domain.text import digest

_ASCII_WORD = re.compile(r"[a-z0-9]+")
_LONGEST_WORD = 64
_LONGEST_VALUE = 300
# Scripts that put no space between words. Each of their letters is indexed as a word, so that
# a word of the query is found as a phrase.
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")


class _Translation(dict[int, str]):
    def __init__(self, translate: Callable[[str], str]) -> None:
        self._translate = translate

    def __missing__(self, code: int) -> str:
        self[code] = self._translate(chr(code))
        return self[code]


def _plain_letter(letter: str) -> str:
    if unicodedata.category(letter) in ("Cf", "Cs"):
        return ""
    if unicodedata.category(letter) == "So" or unicodedata.name(letter, "").startswith("HANGUL"):
        return letter  # Decomposed, a trade mark sign would become part of the word before it.
    parts = unicodedata.normalize("NFKD", letter).casefold()
    return "".join(
        anyascii(part).lower() if unicodedata.name(part, "").startswith("LATIN") else part
        for part in parts
        if not unicodedata.combining(part)
    )


def _word_letter(letter: str) -> str:
    if unicodedata.category(letter)[0] not in "LMN":
        return " "
    return f" {letter} " if unicodedata.name(letter, "").startswith(_UNSPACED) else letter


_PLAIN = _Translation(_plain_letter)
_SPACED = _Translation(_word_letter)


def _plain(text: str) -> str:
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)


def words_of(text: str) -> list[str]:
    plain = _plain(text)
    words = _ASCII_WORD.findall(plain) if plain.isascii() else plain.translate(_SPACED).split()
    return [word[:_LONGEST_WORD] for word in words]


def whole_value(text: str) -> str:
    """A value for exact matching, ranges and sorting. Its punctuation counts."""
    plain = " ".join(_plain(text).split())
    return plain if len(plain) <= _LONGEST_VALUE else plain[:_LONGEST_VALUE] + digest(plain)
