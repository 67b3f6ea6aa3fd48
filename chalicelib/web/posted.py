"""The body of a form post: its fields and its files."""

from dataclasses import dataclass, field
from email import policy
from email.parser import BytesParser
from urllib.parse import parse_qs

from chalicelib.domain.errors import BadInput

_MOST_FIELDS = 2000


@dataclass(frozen=True)
class PostedFile:
    name: str
    content: bytes


@dataclass
class Posted:
    values: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, PostedFile] = field(default_factory=dict)

    def value(self, name: str) -> str:
        return self.values.get(name, [""])[-1].strip()


def read_posted(content_type: str, body: bytes) -> Posted:
    if content_type.lower().startswith("multipart/form-data"):
        return _read_multipart(content_type, body)
    try:
        text = body.decode(errors="replace")
        return Posted(parse_qs(text, keep_blank_values=True, max_num_fields=_MOST_FIELDS))
    except ValueError:
        raise BadInput(f"A form can have {_MOST_FIELDS:,} fields at most.") from None


def _read_multipart(content_type: str, body: bytes) -> Posted:
    parser = BytesParser(policy=policy.HTTP)
    message = parser.parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
    if message.defects or not message.is_multipart():
        raise BadInput("The form did not arrive whole. Send it again.")
    posted = Posted()
    for part in message.iter_parts():
        name = str(part.get_param("name", "", header="content-disposition"))
        content, filename = part.get_payload(decode=True), part.get_filename()
        if not isinstance(content, bytes):
            raise BadInput("This file is an e-mail or a saved web page, not a spreadsheet.")
        if filename is None:
            posted.values.setdefault(name, []).append(content.decode(errors="replace"))
        elif filename or content:
            posted.files[name] = PostedFile(filename, content)
    return posted
