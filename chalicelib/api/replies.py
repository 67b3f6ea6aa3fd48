"""What a handler gives back, and its form for API Gateway."""

import json
import secrets
from dataclasses import dataclass, field
from typing import Any

from chalice.app import Request, Response

from chalicelib.api.routing import JSON
from chalicelib.domain.jsonio import dumps
from chalicelib.storage.backend import Backend
from chalicelib.storage.bucket import Bucket, attachment

# Lambda allows 6 MB for the reply once it is escaped or in base64, headers included.
_LARGEST_PAYLOAD = 5_800_000


@dataclass
class Reply:
    """Text is sent as it is and bytes as binary; anything else becomes JSON."""

    body: Any = ""
    status: int = 200
    headers: dict[str, Any] = field(default_factory=dict)
    content_type: str = JSON

    @classmethod
    def file(cls, content: bytes, content_type: str, filename: str) -> "Reply":
        return cls(content, 200, {"Content-Disposition": attachment(filename)}, content_type)

    @classmethod
    def redirect(cls, location: str) -> "Reply":
        return cls(status=303, headers={"Location": location})

    @classmethod
    def no_content(cls) -> "Reply":
        return cls(status=204)


class _Response(Response):
    def to_dict(self, binary_types: list[str] | None = None) -> dict[str, Any]:
        # Every type is binary so that any upload arrives whole. Text needs no base64 going out.
        return super().to_dict(binary_types if isinstance(self.body, bytes) else None)


def to_response(reply: Reply, request: Request, backend: Backend) -> Response:
    body = reply.body if isinstance(reply.body, str | bytes) else dumps(reply.body)
    headers = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"} | reply.headers
    if body or reply.status == 200:  # An export with no rows is still of its type.
        headers["Content-Type"] = reply.content_type
    if reply.status == 200 and _exceeds_payload(body):
        key, bucket = f"exports/{secrets.token_hex(16)}", Bucket(backend)
        bucket.put(key, body if isinstance(body, bytes) else body.encode(), reply.content_type)
        return to_response(Reply.redirect(bucket.download_link(key)), request, backend)
    # Chalice refuses a "binary" reply to a client that sends no Accept header, as urllib does.
    request.headers = type(request.headers)({**request.headers, "accept": "*/*"})
    return _Response("" if request.method == "HEAD" else body, headers, reply.status)


def _exceeds_payload(body: str | bytes) -> bool:
    if isinstance(body, bytes):
        return len(body) * 4 // 3 > _LARGEST_PAYLOAD
    return len(body) * 12 > _LARGEST_PAYLOAD and len(json.dumps(body)) > _LARGEST_PAYLOAD
