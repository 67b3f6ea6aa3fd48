"""The query language, from text to a tree.

The syntax is Lucene's, but a Lucene parser refuses what people paste: a DOI with brackets, a
title with a colon. Here a colon means a field only after the name of one.
"""

import re
from dataclasses import dataclass

from chalicelib.catalogue.vocabulary import Vocabulary
from chalicelib.domain.errors import BadInput, shown
from chalicelib.domain.validation import suggestion

MAX_LENGTH = 2000
MAX_DEPTH = 32

_WORD = re.compile(r'(?:\\.|[^\s()"])+', re.DOTALL)
_ADDRESS = re.compile(r'(?:https?://|(?:dx\.)?doi\.org/|10\.[0-9]{4,9}/)[^\s"]+', re.IGNORECASE)
_PHRASE = re.compile(r'"((?:\\.|[^"\\])*)"', re.DOTALL)
_OPERATOR = re.compile(r'(AND|OR|NOT)(?=[\s()"]|$)')
_FIELD_NAMES = re.compile(r"(?:[A-Za-z_][\w.-]*\\?:){1,3}")
_BOUND = r'("[^"]*"|[^\s\]}"]+)'
_RANGE = re.compile(rf"([\[{{])\s*{_BOUND}\s+(?:TO|to)\s+{_BOUND}\s*([\]}}])")
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_SPACE = re.compile(r"\s*")


@dataclass(frozen=True)
class Term:
    field: str | None
    text: str
    exact: bool = False
    prefix: bool = False  # With no text, this is `*`: any value at all.


@dataclass(frozen=True)
class Range:
    field: str
    low: str | None
    high: str | None
    includes_low: bool = True
    includes_high: bool = True


@dataclass(frozen=True)
class Not:
    operand: "Node"


@dataclass(frozen=True)
class And:
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Or:
    operands: tuple["Node", ...]


Node = Term | Range | Not | And | Or
EVERYTHING = Term(None, "", prefix=True)


def parse(text: str | None, vocabulary: Vocabulary) -> Node:
    """Raises `BadInput` that points at the place which cannot be read."""
    if not text or text.strip() in ("", "*:*"):
        return EVERYTHING
    if len(text) > MAX_LENGTH:
        message = f"The query has {len(text):,} characters, and the limit is {MAX_LENGTH:,}."
        raise BadInput.at("q", message)
    return _Parser(text, vocabulary).whole()


@dataclass(frozen=True)
class _Scope:
    """The field that the words being read belong to, and how deeply they are nested."""

    field: str | None = None
    exact: bool = False
    depth: int = 0


class _Parser:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self._text = text
        self._vocabulary = vocabulary
        self._at = 0

    def whole(self) -> Node:
        node = self._alternatives(_Scope())
        if self._next():
            raise self._fault("This closing bracket has no opening one")
        return node

    def _alternatives(self, scope: _Scope) -> Node:
        operands = [self._conjunction(scope)]
        while self._take_operator("OR"):
            operands.append(self._conjunction(scope))
        return Or(tuple(operands)) if len(operands) > 1 else operands[0]

    def _conjunction(self, scope: _Scope) -> Node:
        operands = [self._operand(scope)]
        while self._next() not in ("", ")") and self._operator() != "OR":
            self._take_operator("AND")
            operands.append(self._operand(scope))
        return And(tuple(operands)) if len(operands) > 1 else operands[0]

    def _operand(self, scope: _Scope) -> Node:
        if self._take_operator("NOT"):
            return Not(self._operand(self._deeper(scope)))
        if self._next() in ("", ")") or self._operator():
            raise self._fault("A word, a phrase or a field was expected")
        return self._value(self._field(scope) or scope)

    def _field(self, scope: _Scope) -> _Scope | None:
        """Read `name:` if that is a field. Its name may hold colons, escaped or not."""
        match = _FIELD_NAMES.match(self._text, self._at)
        if not match:
            return None
        for colon in reversed(list(re.finditer(r"(?<!\\):", match[0]))):
            written = match[0][: colon.start()].replace("\\", "")
            name, end = written.removesuffix(".exact"), self._at + colon.end()
            if self._vocabulary.paths(name) and self._has_value(name, end):
                self._at = end
                return _Scope(name.lower(), name != written, scope.depth)
        name = match[0][:-1].replace("\\", "")
        if _RANGE.match(self._text, match.end()) or name.endswith(".exact"):
            known = name.removesuffix(".exact")
            if self._vocabulary.paths(known):
                raise self._fault(f"{name}: needs a value straight after it")
            hint = suggestion(known, self._vocabulary.names())
            raise self._fault(f"There is no field {shown(known)}", hint)
        return None

    def _has_value(self, name: str, end: int) -> bool:
        """'Author: a life' is a title, while 'DOI: 10.1000/1' and 'title: "x"' name a field."""
        rest = self._text[end:]
        if not rest.strip() or rest[0] == ")":
            return False
        if not rest[0].isspace() or rest.lstrip()[0] == '"' or _RANGE.match(rest.lstrip()):
            return True
        normalise = self._vocabulary.identifiers.get(name.lower())
        return bool(normalise and normalise(rest.split()[0]))

    def _value(self, scope: _Scope) -> Node:
        first, start = self._next(), self._at
        if first == "(":
            self._at += 1
            node = self._alternatives(self._deeper(scope))
            if self._next() != ")":
                self._at = start
                raise self._fault("This bracket is never closed")
            self._at += 1
            return node
        if first == '"':
            phrase = self._take(_PHRASE, "This quotation mark is never closed")
            return Term(scope.field, _ESCAPE.sub(r"\1", phrase[1]), scope.exact)
        if first in "[{" and scope.field and self._text[:start].rstrip().endswith(":"):
            opening, low, high, closing = self._take(_RANGE, "A range is written [a TO b]").groups()
            bounds = [None if bound == "*" else bound.strip('"') for bound in (low, high)]
            return Range(scope.field, bounds[0], bounds[1], opening == "[", closing == "]")
        word = self._address() or self._take(_WORD, "A word was expected")[0]
        prefix = word.endswith("*") and not word.endswith("\\*")
        text = _ESCAPE.sub(r"\1", word.rstrip("*") if prefix else word)
        return Term(scope.field, text, scope.exact, prefix)

    def _address(self) -> str | None:
        """A DOI or URL keeps its own brackets, but not one that closes a group around it."""
        match = _ADDRESS.match(self._text, self._at)
        if not match:
            return None
        address = match[0]
        while address.endswith(")") and address.count(")") > address.count("("):
            address = address[:-1]
        self._at += len(address)
        return address

    def _next(self) -> str:
        self._take(_SPACE, "")
        return self._text[self._at : self._at + 1]

    def _take(self, pattern: re.Pattern[str], otherwise: str) -> re.Match[str]:
        match = pattern.match(self._text, self._at)
        if not match:
            raise self._fault(otherwise)
        self._at = match.end()
        return match

    def _operator(self) -> str | None:
        self._next()
        match = _OPERATOR.match(self._text, self._at)
        return match[1] if match else None

    def _take_operator(self, operator: str) -> bool:
        if self._operator() != operator:
            return False
        self._at += len(operator)
        return True

    def _deeper(self, scope: _Scope) -> _Scope:
        if scope.depth >= MAX_DEPTH:
            raise self._fault(f"The query is nested past the limit of {MAX_DEPTH} levels")
        return _Scope(scope.field, scope.exact, scope.depth + 1)

    def _fault(self, what: str, hint: str = "") -> BadInput:
        rest = self._text[self._at :]
        place = shown(rest, 30) if rest else "the end of the query"
        return BadInput.at("q", f"{what}, at character {self._at + 1}: {place}.{hint}")
