"""Read records from a JSON or JSON Lines file, each with its place in the file."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from chalicelib.domain.errors import BadInput
from chalicelib.domain.jsonio import MAX_DEPTH, decode_json_text, parse_body

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_STARTS_AS_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(frozen=True)
class Entry:
    place: str  # "line 3" or "record 3"
    record: object = None
    fault: str | None = None


def holds_json(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4096)
    text = start.decode(json.detect_encoding(start), errors="ignore")
    return path.suffix.lower() in _JSON_SUFFIXES or _STARTS_AS_JSON.match(text) is not None


def read_entries(content: bytes) -> list[Entry]:
    """One record, an array of them, or one on each line. A bad line does not stop the rest."""
    text = decode_json_text(content).rstrip("\x1a\x00")
    if not text.strip():
        raise BadInput("The file is empty.")
    try:
        whole = parse_body(text, max_depth=MAX_DEPTH + 1)
    except BadInput:
        lines = [(n, line.strip("\ufeff \t")) for n, line in enumerate(_LINE_END.split(text), 1)]
        filled = [(number, line) for number, line in lines if line]
        # A record that is spread over several lines has most of them indented or unclosed.
        if sum(line[0] == "{" and line[-1] == "}" for _, line in filled) * 2 < len(filled):
            raise
        return [_line(number, line) for number, line in filled]
    records = whole if isinstance(whole, list) else [whole]
    return [Entry(f"record {number}", record) for number, record in enumerate(records, 1)]


def _line(number: int, line: str) -> Entry:
    try:
        return Entry(f"line {number}", parse_body(line))
    except BadInput as error:
        return Entry(f"line {number}", fault=error.message.replace("at line 1, ", "at "))
