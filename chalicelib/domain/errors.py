"""What can go wrong, in the domain's words. `api/errors.py` turns these into HTTP."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """A fault in, or a warning about, one field."""

    field: str
    message: str

    def under(self, parent: str) -> "Problem":
        return Problem(f"{parent}.{self.field}" if self.field else parent, self.message)


class DomainError(Exception):
    """A refusal whose message is meant for the user."""

    def __init__(self, message: str, problems: Iterable[Problem] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.problems = list(problems)


class BadInput(DomainError):
    @classmethod
    def at(cls, field: str, message: str) -> "BadInput":
        return cls.listing([Problem(field, message)])

    @classmethod
    def listing(cls, problems: list[Problem]) -> "BadInput":
        """Sum the problems up in one sentence that still names the first cause."""
        first = problems[0]
        cause = f"{first.field}: {first.message}" if first.field else first.message
        if len(problems) > 1:
            cause = f"There are {len(problems):,} problems, starting with {cause}"
        return cls(cause, problems)


class Unauthorised(DomainError):
    pass


class Forbidden(DomainError):
    pass


class NotFound(DomainError):
    pass


class Conflict(DomainError):
    pass


class TooLarge(DomainError):
    pass


class RateLimited(DomainError):
    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after


def shown(value: object, limit: int = 60) -> str:
    """Quote a user's value in a message, shortened."""
    text = str(value)
    return repr(text if len(text) <= limit else text[:limit] + "…")
