"""`segseek index` and `segseek reencode`."""

from typing import TYPE_CHECKING, Annotated

import typer

from segseek.cli.options import DataDir, ModelName, TrustRemoteCode, open_service
from segseek.cli.terminal import complain, harmless

if TYPE_CHECKING:
    from rich.progress import Progress

    from segseek.facade import Segseek
    from segseek.store.records import Repo


def _progress() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    return Progress(console=console, transient=True, disable=not console.is_terminal)


def index_with_progress(
    service: "Segseek", source: str, name: str | None = None, ref: str | None = None
) -> "Repo":
    with _progress() as progress:
        bar = progress.add_task("Indexing", total=None)
        job = service.wait(
            service.put_repo(source, name, ref=ref),
            lambda job: progress.update(bar, completed=job.files_done, total=job.files_total or None),
        )
    if job.notice:
        complain(job.notice)
    return service.repo(job.repo)


def describe(repo: "Repo") -> str:
    return harmless(
        f"{repo.name}: {repo.chunks:,} chunks from {repo.files:,} files, {repo.skipped:,} files skipped"
    )


def index(
    source: Annotated[str, typer.Argument(help="A folder or a git URL.")],
    repo: Annotated[str | None, typer.Option(help="The repository's name. By default, the folder's.")] = None,
    ref: Annotated[str | None, typer.Option(help="For a git URL: a branch, tag or commit.")] = None,
    data_dir: DataDir = None,
    model: ModelName = None,
    trust_remote_code: TrustRemoteCode = False,
) -> None:
    """Index a folder, or what changed in it since the last time."""
    with open_service(data_dir=data_dir, model=model, trust_remote_code=trust_remote_code) as service:
        print(describe(index_with_progress(service, source, repo, ref)))


def reencode(
    data_dir: DataDir = None, model: ModelName = None, trust_remote_code: TrustRemoteCode = False
) -> None:
    """Move an index to another model, from the stored chunks. The sources are not needed."""
    with _progress() as progress:
        bar = progress.add_task("Encoding", total=None)
        service = open_service(
            data_dir=data_dir,
            model=model,
            trust_remote_code=trust_remote_code,
            on_reencode=lambda done: progress.update(bar, description=f"Encoded {done:,} chunks"),
        )
    with service:
        stats = service.stats()
        print(harmless(f"{stats.chunks:,} chunks are encoded by {stats.model}"))
