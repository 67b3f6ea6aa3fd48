"""Pages of results, as every list in the API has them."""

from collections.abc import Sequence
from typing import TypeVar

from pydantic import Field

from chalicelib.domain.jsonio import Json
from chalicelib.domain.validation import Model

T = TypeVar("T")


class Paging(Model):
    page: int = Field(1, ge=1, le=1_000_000_000)
    page_size: int = Field(10, ge=1, le=100, alias="pageSize")

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.page_size

    def cut(self, everything: Sequence[T]) -> Sequence[T]:
        return everything[self.offset : self.offset + self.page_size]

    def reply(self, total: int, results: Sequence[object]) -> Json:
        return {"total": total, "page": self.page, "pageSize": self.page_size, "results": results}


class Page(Model):
    """The base of a reply that has `results`."""

    total: int
    page: int
    page_size: int = Field(alias="pageSize")
