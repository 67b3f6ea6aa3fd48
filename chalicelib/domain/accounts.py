"""Accounts, their roles and their keys."""

import hashlib
import hmac
import re
import secrets
from typing import Annotated, Literal

from pydantic import Field, StrictBool, StringConstraints

from chalicelib.domain.errors import Forbidden
from chalicelib.domain.validation import Model

Role = Literal["contributor", "publisher", "admin"]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Roles = Annotated[list[Role], Field(min_length=1, max_length=3)]
WriteLimit = Annotated[int, Field(ge=1, le=1_000_000, strict=True, description="Calls a minute")]

# The first admin, whose key the operator may choose freely.
OPERATOR_ID = "operator"
_KEY = re.compile(r"apc_([0-9a-z]{1,40})_[\w-]{43}", re.ASCII)


class NewAccount(Model):
    name: Name
    organisation: Name
    roles: Roles = ["contributor"]


class AccountChange(Model):
    name: Name | None = None
    organisation: Name | None = None
    roles: Roles | None = None
    disabled: StrictBool | None = None
    writes_per_minute: WriteLimit | None = None


class Account(Model):
    id: str
    name: str
    organisation: str
    roles: list[Role]
    disabled: bool = False
    writes_per_minute: int | None = Field(None, description="Absent: the deployment's limit")
    created_date: str
    key_hash: str = Field("", exclude=True, repr=False)

    @property
    def is_admin(self) -> bool:
        return "admin" in self.roles

    def has_role(self, role: Role) -> bool:
        return self.is_admin or role in self.roles

    def require(self, role: Role) -> None:
        if not self.has_role(role):
            raise Forbidden(f"This needs the {role} role, which your account does not have.")

    def may_see(self, owner: str) -> bool:
        """Whether this account may see the private data of `owner`."""
        return self.is_admin or self.id == owner

    def opens_with(self, key: str) -> bool:
        return not self.disabled and hmac.compare_digest(self.key_hash, hash_key(key))


def new_account_id() -> str:
    return secrets.token_hex(8)


def new_key(account_id: str) -> str:
    """The key names its account, so checking it takes one look-up and no index."""
    return f"apc_{account_id}_{secrets.token_urlsafe(32)}"


def account_id_of(key: str) -> str:
    match = _KEY.fullmatch(key)
    return match[1] if match else OPERATOR_ID


def hash_key(key: str) -> str:
    # A key has 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
