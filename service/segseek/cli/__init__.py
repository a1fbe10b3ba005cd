"""The command line. Each command imports what it needs when it runs, to keep start-up short."""

import gc
import logging
import os
import sys
from typing import Annotated

import typer

from segseek.cli import agents, indexing, search, serve, storage, training
from segseek.cli.terminal import complain
from segseek.errors import SegseekError

_COMMANDS = {
    "Search": (search.search, serve.serve, agents.mcp),
    "Repositories": (indexing.index, indexing.repos, indexing.skipped, indexing.remove),
    "Storage": (storage.backup, storage.restore, storage.move, indexing.reencode),
    "Models": (training.train, training.evaluate),
}


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"segseek {version('segseek')}")
        raise typer.Exit


def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Find code from a plain-language description."""


def main() -> None:
    # The matrices here are small, and BLAS threads spinning between them starve the rest of the service.
    if sys.argv[1:2] != ["train"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. Collecting less often saves a tenth of a short command.
    gc.set_threshold(100_000)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("segseek").setLevel(logging.INFO)
    # A terminal that cannot show a character must not end the command.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, callback=_options)
    for panel, commands in _COMMANDS.items():
        for command in commands:
            app.command("eval" if command is training.evaluate else None, rich_help_panel=panel)(command)
    try:
        app(prog_name="segseek")
    except (SegseekError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2)
    finally:
        # The process is ending, and need not look for cycles first.
        gc.freeze()
