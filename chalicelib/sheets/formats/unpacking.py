"""Take a file out of its compression, and say what it is when it is no spreadsheet."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

from chalicelib.domain.errors import BadInput, shown
from chalicelib.sheets import limits

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
SEND_A_SPREADSHEET = "Send the table as CSV, TSV, xlsx, xls or ods."

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
}
_OTHER_FORMATS = {
    rb"\s*%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "a picture",
    rb"\{\\rtf": "a text document (RTF)",
    rb"PAR1\x15": "a Parquet file",
    rb"Rar!\x1a|7z\xbc\xaf": "a RAR or 7z archive",
    rb"SQLite format 3": "an SQLite database",
}
_OTHER_PACKAGES = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers or Pages document",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


@dataclass(frozen=True)
class Content:
    """A file's bytes. Compressed ones are unpacked afresh at each reading, to save memory."""

    open: Callable[[], IO[bytes]]

    @classmethod
    def of(cls, data: bytes) -> "Content":
        return cls(lambda: io.BytesIO(data))

    def start(self, size: int) -> bytes:
        return self.open().read(size)

    def blocks(self) -> Iterator[bytes]:
        stream = self.open()
        return iter(lambda: stream.read(limits.MEGABYTE), b"")


def unpack(data: bytes) -> Content:
    """Undo gzip, xz, bzip2 or a zip of one file. Anything else comes back as it is."""
    limits.check_file_size(len(data))
    with refusing_damage():
        for signature, open_packed in _COMPRESSIONS.items():
            if re.match(signature, data):
                return _decompressed(data, open_packed)
        if data.startswith(ZIP_SIGNATURE):
            return _unzip(data)
    return Content.of(data)


def refuse_other_formats(start: bytes) -> None:
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise not_a_spreadsheet(name)


def not_a_spreadsheet(what: str) -> BadInput:
    return BadInput(f"This is {what}, not a spreadsheet. {SEND_A_SPREADSHEET}")


def password_protected() -> BadInput:
    return BadInput("The file is protected by a password. Save a copy without one and send that.")


def damaged(cause: object) -> BadInput:
    return BadInput(
        f"The file is damaged or incomplete ({str(cause)[:100]}). Save it again and resend it."
    )


@contextmanager
def refusing_damage() -> Iterator[None]:
    # zipfile reports a corrupt directory through whichever built-in error it runs into.
    faults = (OSError, EOFError, ValueError, RuntimeError, OverflowError)
    try:
        yield
    except (*faults, zipfile.BadZipFile, lzma.LZMAError, zlib.error) as error:
        raise damaged(error) from None


def _decompressed(data: bytes, open_packed: Callable[[io.BytesIO], Any]) -> Content:
    return _measured(Content(lambda: open_packed(io.BytesIO(data))))


def _unzip(data: bytes) -> Content:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise password_protected()
    names = set(archive.namelist())
    for part, what in _OTHER_PACKAGES.items():
        if part in names:
            raise not_a_spreadsheet(what)
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    if names & _WORKBOOK_PARTS:
        return Content.of(data)
    files = sorted(n for n in names if not re.search(r"/$|^__MACOSX/|(^|/)\.", n))
    if len(files) != 1:
        listed = "".join(f", {shown(name)}" for name in files[:5])
        raise BadInput(f"This zip archive holds {len(files)} files{listed}. Send one at a time.")
    return _measured(Content(lambda: archive.open(files[0])))


def _measured(content: Content) -> Content:
    """Reading it to its end also shows any damage, so that no later reading meets it."""
    size = 0
    for block in content.blocks():
        size += len(block)
        limits.check_unpacked_size(size)
    return content
