"""The command line. Each command imports what it needs when it runs, to keep start-up short."""

import logging
import os
import sys

import typer

from segseek.cli import indexing, search, serve, training
from segseek.cli.terminal import complain
from segseek.errors import SegseekError


def main() -> None:
    # The matrices here are small, and BLAS threads spinning between them starve the rest of the service.
    if sys.argv[1:2] != ["train"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(format="%(message)s")
    logging.getLogger("segseek").setLevel(logging.INFO)
    app = typer.Typer(
        help="Find code from a plain-language description.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for command in (serve.serve, indexing.index, search.search, indexing.reencode, training.train):
        app.command()(command)
    app.command("eval")(training.evaluate)
    try:
        app()
    except SegseekError as error:
        complain(f"Error: {error}")
        sys.exit(2)
