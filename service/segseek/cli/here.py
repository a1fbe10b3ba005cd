"""Which source a command means when it is given none."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from segseek.records import Repo


def folders_of(repos: "Sequence[Repo]") -> dict[str, str]:
    return {repo.name: repo.source for repo in repos if repo.source and Path(repo.source).is_absolute()}


def source_here(repos: "Sequence[Repo]", may_add: bool) -> str | None:
    """The nearest folder around the working one that is indexed, or that is the top of a git checkout."""
    from segseek.sources.checkouts import checkout_at

    here, indexed = Path.cwd().resolve(), set(folders_of(repos).values())
    for folder in (here, *here.parents):
        # Some people keep their settings in a checkout that is their whole home folder.
        if str(folder) in indexed or (may_add and folder != Path.home() and checkout_at(folder)):
            return str(folder)
    return None


def leaves_out_here(source: str) -> bool:
    """Whether the working folder, which is inside `source`, is ignored there or holds dependencies."""
    from segseek.sources.listing import Listing

    inner = Path.cwd().resolve().relative_to(source)
    return bool(inner.parts) and not Listing(Path(source)).enters(inner.as_posix())
