"""`apc-monitor erase`."""

from typing import Annotated

import typer

from chalicelib.domain.errors import NotFound, shown
from chalicelib.ops.commands.systems import DataPath, EndpointUrl, StageName, system
from chalicelib.ops.console import counted, say
from chalicelib.storage.accounts import Accounts


def erase(
    account_id: Annotated[str, typer.Argument(help="The account's id.")],
    stage: StageName = "dev",
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    data: DataPath = None,
    endpoint_url: EndpointUrl = None,
) -> None:
    """Erase an account's personal data for good. Its payments stay."""
    from chalicelib.ops.erasure import erase_account

    with system(stage, endpoint_url, data) as backend:
        account = Accounts(backend).get(account_id)
        if account is None:
            raise NotFound(f"There is no account {shown(account_id)}.")
        if not yes:
            say(f"This erases the personal data of {account.name} ({account.organisation}).")
            typer.confirm("It cannot be undone. Go on?", abort=True)
        erased = erase_account(backend, account)
    places = (
        counted(erased.requests, "request"),
        counted(erased.articles, "article"),
        counted(erased.journal_items, "journal item"),
    )
    say(f"Erased personal data from {', '.join(places)}. Deleted {counted(erased.files, 'file')}.")
    say("Earlier backups still hold it, and so does point-in-time recovery for 35 days.")
