"""Print hits, for people and for editors."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from segseek.text import harmless, one_line

if TYPE_CHECKING:
    from segseek.search.requests import Hit

_PREVIEW_LINES = 8
_PREVIEW_COLUMNS = 200
_MAGENTA, _GREEN, _BOLD, _DIM = 35, 32, 1, 2


def places(hits: "Sequence[Hit]", folders: Mapping[str, str]) -> list[str]:
    """Paths that open from the working folder, where the repository is a folder on this machine."""
    here, several = Path.cwd(), len({hit.repo for hit in hits}) > 1

    def place(hit: "Hit") -> str:
        if hit.repo not in folders:
            return f"{hit.repo}/{hit.path}" if several else hit.path
        file = Path(folders[hit.repo], hit.path)
        is_near = here.is_relative_to(folders[hit.repo]) or file.is_relative_to(here)
        return os.path.relpath(file) if is_near else str(file)

    return [one_line(place(hit)) for hit in hits]


def print_vimgrep(hits: "Sequence[Hit]", folders: Mapping[str, str]) -> None:
    for hit, place in zip(hits, places(hits, folders), strict=True):
        # The line that names the function tells more in a list than the comment above it.
        lines, name = hit.code.split("\n"), hit.symbol.rpartition(".")[2]
        naming = (at for at, line in enumerate(lines) if name in line and line.lstrip()[:1] not in "#/*")
        at = next(naming, 0) if name else 0
        column = len(lines[at][: max(lines[at].find(name), 0)].encode()) + 1
        print(f"{place}:{hit.start_line + at}:{column}:{harmless(lines[at][:_PREVIEW_COLUMNS])}")


def print_previews(hits: "Sequence[Hit]", folders: Mapping[str, str], color: str) -> None:
    is_wanted = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    is_coloured = color == "always" or (color == "auto" and is_wanted)

    def paint(text: str, style: int) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if is_coloured else text

    for hit, place in zip(hits, places(hits, folders), strict=True):
        symbol = f"  {paint(one_line(hit.symbol), _BOLD)}" if hit.symbol else ""
        print(f"{paint(place, _MAGENTA)}:{paint(f'{hit.start_line}-{hit.end_line}', _GREEN)}{symbol}")
        lines = hit.code.split("\n")
        for number, line in enumerate(lines[:_PREVIEW_LINES], hit.start_line):
            print(f"{paint(f'{number:>6}', _DIM)}  {harmless(line[:_PREVIEW_COLUMNS])}".rstrip())
        print(paint("     ...\n", _DIM) if len(lines) > _PREVIEW_LINES else "")
