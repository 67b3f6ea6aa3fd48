"""The `apc-monitor` command."""

import sys
from importlib import import_module

import typer
from botocore.exceptions import BotoCoreError, ClientError

from chalicelib.domain.errors import DomainError
from chalicelib.ops.commands import accounts, serve, submit
from chalicelib.ops.console import complain
from chalicelib.storage.errors import StorageError

cli = typer.Typer(
    help="Track what open-access publishing costs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(serve.serve)
cli.command()(submit.submit)
cli.add_typer(accounts.commands, name="accounts")
for _module, _name in [
    x.split(".")
    for x in [
        "check.check",
        "provision.provision",
        "backup.backup",
        "backup.restore",
        "verify.verify",
        "verify.rebuild",
        "erase.erase",
        "journals.commands",
    ]
]:
    try:
        _f = getattr(import_module(f"chalicelib.ops.commands.{_module}"), _name)
    except (ImportError, AttributeError):
        continue
    cli.add_typer(_f, name=_module) if isinstance(_f, typer.Typer) else cli.command()(_f)


def main() -> None:
    try:
        cli()
    except DomainError as error:
        complain(error.message)
        for problem in error.problems[1:]:
            complain(f"{problem.field}: {problem.message}")
        sys.exit(1)
    except (BotoCoreError, ClientError, StorageError, OSError) as error:
        complain(str(error))
        sys.exit(1)
