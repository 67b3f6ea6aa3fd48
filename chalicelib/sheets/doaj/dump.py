"""DOAJ's JSON dump: one batch, JSON Lines, a search reply, or the tar archive of batches."""

import re
import tarfile
from collections.abc import Iterator

from chalicelib.domain.errors import BadInput, TooLarge
from chalicelib.domain.jsonio import kind_of, parse_body
from chalicelib.sheets import limits
from chalicelib.sheets.doaj.stated import StatedJournal
from chalicelib.sheets.formats.decoding import detect_encoding
from chalicelib.sheets.formats.unpacking import Content, damaged
from chalicelib.sheets.report import ProblemLog

_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
# DOAJ's own accounts and its editors' remarks. They mean nothing here, and may be personal.
_PRIVATE_ADMIN_FIELDS = ("owner", "contact", "notes", "note_ids", "editor", "editor_group")


def is_dump(content: Content) -> bool:
    start = Content.of(content.start(4000))
    return _is_tar(start) or bool(_JSON_START.match(detect_encoding(start).open(start).read()))


def read_dump(content: Content, log: ProblemLog, encoding: str | None) -> Iterator[StatedJournal]:
    """Entries are numbered from 1, through all the batches of an archive."""
    entries = (entry for batch in _batches(content) for entry in _entries(batch, encoding))
    for number, entry in enumerate(entries, start=1):
        if number > limits.MAX_ROWS:
            raise limits.too_many_rows()
        if not isinstance(entry, dict):
            yield StatedJournal(number, {}, reject=f"This is {kind_of(entry)}, not a journal.")
        elif not isinstance(entry.get("bibjson"), dict):
            yield StatedJournal(number, {}, reject="This is not a journal: it has no 'bibjson'.")
        else:
            admin = entry.get("admin")
            for name in _PRIVATE_ADMIN_FIELDS:
                if isinstance(admin, dict) and admin.pop(name, None):
                    message = "This is private to DOAJ, and is not kept."
                    log.add(number, f"admin.{name}", None, "info", message, "private_field")
            yield StatedJournal(number, entry)


def _is_tar(content: Content) -> bool:
    start = content.start(263)
    return start[257:] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]


def _batches(content: Content) -> Iterator[Content]:
    if not _is_tar(content):
        yield content
        return
    try:
        with tarfile.open(fileobj=content.open(), mode="r:") as archive:
            batches = [m for m in archive if re.search(r"(^|/)[^./][^/]*\.jsonl?$", m.name)]
            if not batches:
                raise BadInput("This archive holds no .json file.")
            limits.check_unpacked_size(sum(member.size for member in batches))
            for member in batches:
                if member.isfile() and (batch := archive.extractfile(member)):
                    yield Content.of(batch.read())
    except tarfile.TarError as error:
        raise damaged(error) from None


def _entries(batch: Content, stated_encoding: str | None) -> Iterator[object]:
    if sum(map(len, batch.blocks())) > limits.MAX_FILE_BYTES:  # It is parsed whole, in memory.
        limit = limits.MAX_FILE_BYTES // limits.MEGABYTE
        raise TooLarge(f"A batch of JSON is past the limit of {limit} MB. Split it into several.")
    encoding = detect_encoding(batch, stated_encoding)
    if encoding.note:
        raise BadInput.at("encoding", "This JSON is not UTF-8. Save it so, or name its encoding.")
    text = encoding.open(batch).read()
    if re.match(r"\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{", text):
        yield from _lines(text)
        return
    parsed = parse_body(text)
    if isinstance(parsed, dict) and isinstance(parsed.get("results"), list):
        parsed = parsed["results"]
    yield from parsed if isinstance(parsed, list) else [parsed]


def _lines(text: str) -> Iterator[object]:
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        try:
            if line.strip():
                yield parse_body(line)
        except BadInput as error:
            raise BadInput(f"Line {number}: {error.message}") from None
