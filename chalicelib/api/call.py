"""One HTTP call, as a handler sees it."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, get_args, get_origin
from urllib.parse import unquote

from chalice.app import Request
from pydantic import BaseModel

from chalicelib.domain.accounts import Account, Role, account_id_of, hash_key
from chalicelib.domain.errors import BadInput, Problem, TooLarge, Unauthorised
from chalicelib.domain.jsonio import MAX_BODY_VALUES, MAX_DEPTH, parse_body
from chalicelib.domain.validation import ModelT, validate
from chalicelib.storage.backend import Backend
from chalicelib.workflows.accounts import admit_write, authenticate

MAX_BODY_BYTES = 4 * 1024 * 1024
_NO_KEY = "This needs a key: send the header 'Authorization: Bearer KEY'."
_WESTERN = ("iso-8859-1", "latin1", "windows-1252", "cp1252")
_HOST = re.compile(r"[\w.\-:\[\]]+", re.ASCII)


class Call:
    def __init__(self, request: Request, backend: Backend, role: Role | None = None) -> None:
        self.request = request
        self.backend = backend
        self.account: Account | None = None
        self.admitted = False
        self._role = role
        given = request.query_params
        self.parameters = {name: given.getlist(name) for name in given} if given else {}
        keys = self.parameters.pop("api_key", [])
        self._query_key: str | None = keys[-1] if keys else None

    @property
    def caller(self) -> Account:
        if self.account is None:
            raise Unauthorised(_NO_KEY)
        return self.account

    @cached_property
    def key(self) -> str | None:
        header = self.header("authorization")
        if header is None:
            return self._query_key
        scheme, _, key = header.strip().partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthorised("The Authorization header must read 'Bearer KEY'.")
        return key.strip()

    def identify(self) -> None:
        """Check the key, if there is one."""
        if self.key is not None:
            self.account = authenticate(self.backend, self.key)

    def admit(self, requests: int = 0) -> int:
        """Check the key and role, and count a write. Gives the last request number reserved."""
        self.admitted = True
        if self.key is None:
            raise Unauthorised(_NO_KEY)
        admission = admit_write(
            self.backend, account_id_of(self.key), hash_key(self.key), self._role, requests
        )
        self.account = admission.account
        return admission.last_number

    def header(self, name: str) -> str | None:
        value: str | None = self.request.headers.get(name)
        return value

    def path(self, name: str = "proxy") -> str:
        """A path parameter. API Gateway leaves them percent-encoded."""
        return unquote((self.request.uri_params or {})[name])

    def query(self, model: type[ModelT]) -> ModelT:
        return read_parameters(model, self.parameters)

    @cached_property
    def body(self) -> bytes:
        raw = self.request.raw_body
        if len(raw) > MAX_BODY_BYTES:
            raise TooLarge("The request's body is larger than the limit of 4 MB.")
        return raw if isinstance(raw, bytes) else raw.encode()

    def json(self, max_depth: int = MAX_DEPTH) -> Any:
        charset = re.search(r"charset=\"?([\w-]+)", self.header("content-type") or "", re.I)
        is_western = charset and charset[1].lower() in _WESTERN
        body = _declared_as_western(self.body) if is_western else self.body
        return parse_body(body, max_depth=max_depth, max_values=MAX_BODY_VALUES)

    def model(self, model: type[ModelT]) -> ModelT:
        return validate(model, self.json())

    @cached_property
    def prefix(self) -> str:
        """What stands before the app's own paths: the stage, a domain's base path, or nothing."""
        context = self.request.context
        stage, whole = context.get("stage"), context.get("path")
        if stage and (whole is None or f"{whole}/".startswith(f"/{stage}/")):
            return f"/{stage}"
        own = self.request.path.replace(
            "{proxy+}", (self.request.uri_params or {}).get("proxy", "")
        )
        segments = _segments(whole or "")
        before = segments[: max(0, len(segments) - len(_segments(own)))]
        return "".join(f"/{segment}" for segment in before)

    def url(self, path: str) -> str:
        """The address of one of the app's own paths, such as /api/v1/health."""
        host = self.header("host") or ""
        scheme = "http" if self.header("x-forwarded-proto") == "http" else "https"
        return (f"{scheme}://{host}" if _HOST.fullmatch(host) else "") + self.prefix + path


def read_parameters(model: type[ModelT], parameters: Mapping[str, list[str]]) -> ModelT:
    """Only a parameter that the model has as a list may be repeated."""
    data: dict[str, object] = {}
    repeated = []
    for name, values in parameters.items():
        takes_many = _is_list_field(model, name)
        data[name] = values if takes_many else values[-1]
        if len(set(values)) > 1 and not takes_many:
            repeated.append(Problem(name, "This parameter can be given only once."))
    try:
        read = validate(model, data, noun="parameter")
    except BadInput as faults:
        raise BadInput.listing(faults.problems + repeated) from None
    if repeated:
        raise BadInput.listing(repeated)
    return read


def _is_list_field(model: type[BaseModel], name: str) -> bool:
    annotations = (i.annotation for n, i in model.model_fields.items() if (i.alias or n) == name)
    return any(get_origin(a) is list for outer in annotations for a in (outer, *get_args(outer)))


def _segments(path: str) -> list[str]:
    return [segment for segment in path.split("/") if segment]


def _declared_as_western(body: bytes) -> bytes | str:
    """Some clients declare ISO-8859-1 whatever they send, and valid UTF-8 is never chance."""
    try:
        body.decode()
    except UnicodeDecodeError:
        return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in body)
    return body
