"""A contribution: what one account currently says about one article."""

from pydantic import Field

from chalicelib.domain.jsonio import Json
from chalicelib.domain.text import digest
from chalicelib.domain.validation import Model


class Placement(Model):
    """What publishing decided about a request's record. The register keeps it with the request."""

    id: str = Field(description="The request that brought it")
    owner: str
    origin: str = Field(description="The first request in its line of corrections")
    since: str = Field(description="When the account first contributed to this article")
    changed: str = Field(description="When its content last changed")
    home: str | None = Field(None, description="The public id under which it first appeared")
    inherited: Json | None = Field(None, description="The identifier of the article it addressed")
    anchor: str | None = Field(None, description="Stands in for an identifier where none was")
    local_id: str | None = None
    descriptions: list[str] = []
    upload_id: str | None = None
    appended: bool = False
    repeated_payments: list[int] = Field([], description="Positions of refunds already counted")

    def holding(self, record: Json) -> "Contribution":
        return Contribution(**dict(self), record=record)


class Contribution(Placement):
    record: Json

    def placement(self) -> Placement:
        return Placement(**{name: value for name, value in self if name != "record"})

    def identifiers(self) -> list[Json]:
        stated: list[Json] = self.record.get("dc:identifier", [])
        return [self.inherited, *stated] if self.inherited else stated

    def payments(self) -> list[Json]:
        """The payments with their refs, which stay the same from one correction to the next."""
        return [
            {"ref": digest(self.origin, self.since, str(position), length=20)} | payment
            for position, payment in enumerate(self.record.get("jm:apc", []))
            if position not in self.repeated_payments
        ]

    def as_record(self) -> Json:
        identified = {"dc:identifier": self.identifiers()} if self.inherited else {}
        return self.record | identified | {"jm:apc": self.payments()}


def seniority(contribution: Placement) -> tuple[str, str]:
    return contribution.since, contribution.origin
