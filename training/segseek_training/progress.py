"""Progress bars and log lines, on standard error so that results can be piped."""

from collections.abc import Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import track as rich_track

_console = Console(stderr=True)
T = TypeVar("T")


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    return rich_track(
        items, description, total=total, console=_console, transient=True, disable=not _console.is_terminal
    )


def report(message: str) -> None:
    _console.print(message, markup=False, highlight=False, soft_wrap=True)
