"""`segseek search`."""

import json
from enum import StrEnum
from typing import Annotated

import typer

from segseek.cli.doors import opened
from segseek.cli.here import folders_of, leaves_out_here, source_here
from segseek.cli.hits import print_previews, print_vimgrep
from segseek.cli.indexing import describe, index_with_progress
from segseek.cli.options import (
    AsJson,
    DataDir,
    Mode,
    ModelName,
    Recall,
    RerankerName,
    Server,
    TrustRemoteCode,
)
from segseek.cli.terminal import complain
from segseek.errors import InvalidInputError, SegseekError


class Color(StrEnum):
    AUTO = "auto"
    ALWAYS = "always"
    NEVER = "never"


def search(
    query: Annotated[str, typer.Argument(help="What the code does, its name, or an error message.")],
    source: Annotated[
        str | None, typer.Argument(help="A folder or a git URL. By default, the checkout that you are in.")
    ] = None,
    k: Annotated[int, typer.Option("-k", help="How many hits.")] = 10,
    as_json: AsJson = False,
    vimgrep: Annotated[bool, typer.Option("--vimgrep", help="One path:line:column:text a hit.")] = False,
    color: Color = Color.AUTO,
    everything: Annotated[bool, typer.Option("--all", help="Search every indexed repository.")] = False,
    repo: Annotated[list[str] | None, typer.Option(help="Only this repository. Repeatable.")] = None,
    language: Annotated[list[str] | None, typer.Option(help="Only this language. Repeatable.")] = None,
    path: Annotated[list[str] | None, typer.Option(help="Only paths matching this glob. Repeatable.")] = None,
    mode: Mode = "hybrid",
    recall: Recall = "auto",
    server: Server = None,
    data_dir: DataDir = None,
    model: ModelName = None,
    reranker: RerankerName = None,
    trust_remote_code: TrustRemoteCode = False,
) -> None:
    """Index what changed, and search. As with grep, the status is 0 for hits, 1 for none and 2 for an error."""
    from segseek.search.requests import SearchRequest
    from segseek.validation import validating

    filters = {"repos": repo, "languages": language, "paths": path}
    with validating():
        request = SearchRequest.model_validate(
            {"query": query, "k": k, "mode": mode, "recall": recall} | filters
        )
    if server and source:
        raise InvalidInputError("--server searches the server's own index, so it takes no SOURCE.")
    if as_json and vimgrep:
        raise InvalidInputError("Choose one of --json and --vimgrep.")
    options = {
        "data_dir": data_dir,
        "model": model,
        "reranker": reranker,
        "trust_remote_code": trust_remote_code,
    }
    with opened(server, **options) as door:
        known = door.repos()
        if source is None and not (server or repo or everything):
            # Whoever names a data folder that is in use means what is in it.
            source = source_here(known, may_add=not (data_dir and known))
            if source and leaves_out_here(source):
                complain(f"{source} leaves this folder out. To search it: segseek search QUERY .")
        if source is not None:
            name = index_with_progress(door, source, refresh=True).repo
            if name not in {each.name for each in known}:
                complain(describe(door, name))
                known = door.repos()
            request.repos = None if everything else [*(repo or []), name]
        elif not known:
            raise SegseekError("Nothing is indexed yet. To search this folder: segseek search QUERY .")
        response = door.search(request)

    folders = {} if server else folders_of(known)
    if as_json:
        print(json.dumps(response.model_dump()))
    elif vimgrep:
        print_vimgrep(response.results, folders)
    else:
        print_previews(response.results, folders, color)
    if response.partial:
        complain("A shard is away, so some code was not searched.")
    raise typer.Exit(0 if response.results else 1)
