"""Work out a text file's encoding."""

import codecs
import io
import re
import unicodedata
from dataclasses import dataclass
from itertools import chain

from chalicelib.domain.errors import BadInput, shown
from chalicelib.sheets.formats.unpacking import Content

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The first is assumed unless another is clearly better.
_CODE_PAGES = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "mac_roman": "Mac Roman",
    "cp850": "DOS code page 850",
}
_STRAY_BYTES = "stray-windows-1252"
_HIGH_WORD = re.compile(rb"[A-Za-z0-9(]{0,12}(?:[\x80-\xff][A-Za-z0-9)]{0,12}){1,30}")
_USUAL_SYMBOLS = frozenset("£€\u00a0\u00ad\u2010\u2013\u2014\u2018\u2019“”„…°±µ×®©™«»·§")
_SAMPLED_WORDS = 500


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


@dataclass(frozen=True)
class Encoding:
    name: str
    errors: str = "replace"
    note: str | None = None  # Says what was assumed, where the file itself does not tell.

    def open(self, content: Content) -> io.TextIOWrapper:
        """Decode lazily: as one string, a large file could take four times its size."""
        return io.TextIOWrapper(content.open(), self.name, self.errors, newline="")


def detect_encoding(content: Content, stated: str | None = None) -> Encoding:
    """A byte-order mark decides, then the user, then the bytes themselves."""
    start = content.start(2000)
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return Encoding(name)
    if stated and not start.startswith(codecs.BOM_UTF8):
        return _stated_encoding(stated)
    in_odd, in_even = start[1::2].count(0), start[::2].count(0)
    if max(in_odd, in_even) > len(start) / 8 > min(in_odd, in_even):
        return Encoding("utf-16-le" if in_odd > in_even else "utf-16-be")
    sound, stray = _count_utf8(content)
    if not stray:
        return Encoding("utf-8-sig")
    if sound >= stray or start.startswith(codecs.BOM_UTF8):
        note = "The file mixes UTF-8 with another encoding, which was read as Windows-1252."
        return Encoding("utf-8-sig", _STRAY_BYTES, note)
    name = _likeliest_code_page(content)
    return Encoding(
        name,
        note=f"The file is not UTF-8 and was read as {_CODE_PAGES[name]}. If accented letters "
        "look wrong, save it as UTF-8 or name its code page with the encoding option.",
    )


def _stated_encoding(stated: str) -> Encoding:
    try:
        name = codecs.lookup(stated).name
    except (LookupError, ValueError):
        name = ""
    if not re.match(r"utf-(8|16|32)|cp\d|iso8859|mac-|koi8|ascii|gb|big5|shift_jis|euc_", name):
        message = f"{shown(stated)} is not an encoding such as utf-8, cp1250 or iso-8859-2."
        raise BadInput.at("encoding", message)
    # The bare names of UTF-16 and UTF-32 insist on a byte-order mark, and there is none.
    return Encoding({"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(name, name))


def _count_utf8(content: Content) -> tuple[int, int]:
    """How many characters beyond ASCII are sound UTF-8, and how many are not."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    beyond_ascii = stray = 0
    for block in chain(content.blocks(), [b""]):
        text = decoder.decode(block, final=not block)
        if not text.isascii():
            beyond_ascii += len(text) - len(text.encode("ascii", "ignore"))
            stray += text.count("\ufffd") - block.count("\ufffd".encode())
    return beyond_ascii - stray, stray


def _likeliest_code_page(content: Content) -> str:
    # General detectors judge the language, which misleads them on a table that is all ASCII
    # but for its pound signs and a few names. So only the words with high bytes are judged.
    words: set[bytes] = set()
    for line in (line for block in content.blocks() for line in block.splitlines()):
        if not line.isascii():
            words.update(_HIGH_WORD.findall(line[:5000]))
            if len(words) >= _SAMPLED_WORDS:
                break
    oddness = {
        name: sum(_oddness(word.decode(name, "replace")) for word in words) for name in _CODE_PAGES
    }
    best = min(oddness, key=oddness.__getitem__)
    return best if oddness[best] * 2 < oddness["cp1252"] else "cp1252"


def _oddness(word: str) -> int:
    """Count what people do not write: symbols inside words, mixed scripts, late capitals."""
    letters = [character for character in word if character.isalpha()]
    foreign = [letter for letter in letters if letter > "\u036f"]
    count = int(0 < len(foreign) < len(letters))
    count += not foreign and len(letters) > 2 and not any(map(str.isascii, letters))
    for before, character, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
        if character.isascii():
            continue
        if character.isalpha() and character != "µ":
            count += character.isupper() and before.islower()
            count += not before.isalpha() and (after.isdigit() or after == ")")
        elif character not in _USUAL_SYMBOLS:
            count += 2 if unicodedata.category(character) in ("Cc", "So") else 1
        elif character not in "\u00a0\u00ad\u2010\u2013\u2014\u2019":
            count += after.islower() and (before.isalpha() or character in "£€")
    return count
