"""The public core in dictionaries, for testing decisions apart from storage."""

from collections import Counter
from datetime import UTC, datetime, timedelta

from chalicelib.domain import clock
from chalicelib.domain.articles import Link
from chalicelib.domain.intake import accept_record
from chalicelib.domain.money import cost
from chalicelib.domain.neighbourhood import follow
from chalicelib.domain.publishing import decide
from chalicelib.domain.requests import Draft, Request, UploadRows, undo_draft
from chalicelib.workflows.submitting import update_draft


class MemoryCore:
    def __init__(self):
        self.links, self.articles, self.requests = {}, {}, {}
        self._numbers = Counter()

    def load(self, keys=(), ids=()):
        pass

    def link(self, key):
        return self.links.get(key, Link())

    def article(self, public_id):
        return self.articles.get(public_id)

    def apply(self, owner, draft):
        self._numbers[owner] += 1
        now = clock.timestamp(datetime(2026, 1, 1, tzinfo=UTC) + timedelta(self._numbers.total()))
        decision = decide(Request.numbered(draft, owner, self._numbers[owner], now), self, now)
        self.links |= decision.links
        self.articles |= {article.id: article for article in decision.articles}
        self.requests[decision.request.id] = decision.request
        return decision.request

    def send(self, owner, raw, *, to=None, slug=None, upload=None, **instruction):
        accepted = accept_record(raw, local_id=slug, needs_identifier=to is None)
        draft = update_draft(accepted, self.follow(to))
        rows = UploadRows(id=upload) if upload else None
        return self.apply(owner, draft.model_copy(update=instruction | {"upload": rows}))

    def delete(self, owner, **identifiers):
        listed = [{"type": kind, "id": value} for kind, value in identifiers.items()]
        return self.apply(owner, Draft(action="delete", record={"dc:identifier": listed}))

    def undo(self, request):
        replaced = [self.requests[removed] for removed in request.outcome.removed]
        return self.apply(request.admin.owner, undo_draft(request, replaced))

    def follow(self, public_id):
        return follow(self, public_id)

    def live(self):
        return [article for article in self.articles.values() if article.state == "live"]

    def costs(self):
        """The costs on each article, sorted."""
        return sorted(sorted(map(cost, article.record["jm:apc"])) for article in self.live())
