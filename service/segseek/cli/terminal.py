"""Messages and progress bars, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any

from segseek.text import harmless

# Work that ends sooner shows no bar, and does not wait for one to be imported.
_BAR_AFTER_SECONDS = 0.3


def complain(message: str) -> None:
    print(harmless(message), file=sys.stderr)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int | None], None]]:
    """Gives a function of how much is done, and of how much there is."""
    due = monotonic() + _BAR_AFTER_SECONDS
    bar: list[Any] = []
    with ExitStack() as shown:

        def update(done: int, total: int | None) -> None:
            if not bar and sys.stderr.isatty() and monotonic() > due:
                bar.append(shown.enter_context(_progress()))
                bar.append(bar[0].add_task(description, total=total))
            if bar:
                bar[0].update(bar[1], completed=done, total=total)

        yield update


def _progress() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    return Progress(*columns, console=Console(stderr=True), transient=True)
