"""`segseek mcp`."""

import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from segseek.cli.doors import Door, opened
from segseek.cli.here import folders_of, source_here
from segseek.cli.indexing import index_with_progress
from segseek.cli.options import DataDir, ModelName, RerankerName, Server, TrustRemoteCode
from segseek.cli.serve import Host, Port, Sources, serve
from segseek.errors import InvalidInputError, MissingExtraError, SegseekError

if TYPE_CHECKING:
    from segseek.search.requests import SearchRequest, SearchResponse, SimilarRequest


class _Workspace:
    """Opens the index for each call alone, so that any number of agents and commands can share it."""

    def __init__(self, sources: list[str], server: str | None, options: dict[str, Any]) -> None:
        self._sources, self._server, self._options = sources, server, options
        self._names: dict[str, str] = {}
        self._lock = threading.Lock()

    def prepare(self) -> None:
        # The first call meets the same error, and can tell the agent.
        with suppress(SegseekError), self._lock, opened(self._server, **self._options) as door:
            self._refresh(door)

    def answer(self, request: "SearchRequest | SimilarRequest") -> "tuple[SearchResponse, dict[str, str]]":
        from segseek.search.requests import SearchRequest

        with self._lock, opened(self._server, **self._options) as door:
            own = self._refresh(door)
            request.repos = request.repos or own
            folders = {} if self._server else folders_of(door.repos())
            if isinstance(request, SearchRequest):
                return door.search(request), folders
            self._locate(request, folders)
            return door.similar(request), folders

    def _refresh(self, door: Door) -> list[str]:
        """Folders are brought up to date each time, since agents edit them. A git URL is fetched once."""
        from segseek.sources.git_urls import is_git_url

        sources = self._sources
        if not (sources or self._server):
            known = door.repos()
            here = source_here(known, may_add=not (self._options["data_dir"] and known))
            if not (here or known):
                raise SegseekError("Nothing is indexed yet. Start it with a folder: segseek mcp FOLDER")
            sources = [here] if here else []
        for source in sources:
            if source not in self._names or not is_git_url(source):
                self._names[source] = index_with_progress(door, source, refresh=True).repo
        return [self._names[source] for source in sources]

    def _locate(self, request: "SimilarRequest", folders: dict[str, str]) -> None:
        """Agents name a file as hits do, by its whole path, or leave the only repository unsaid."""
        if request.path is None or request.code is not None:
            return
        for name, folder in sorted(folders.items(), key=lambda item: -len(item[1])):
            if request.repo in (None, name) and Path(request.path).is_relative_to(folder):
                request.repo, request.path = name, Path(request.path).relative_to(folder).as_posix()
                return
        if request.repo is None and len(self._names) == 1:
            [request.repo] = self._names.values()


def mcp(
    sources: Sources = None,
    http: Annotated[
        bool, typer.Option("--http", help="Serve /mcp over HTTP, as `segseek serve` does.")
    ] = False,
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    server: Server = None,
    model: ModelName = None,
    reranker: RerankerName = None,
    trust_remote_code: TrustRemoteCode = False,
) -> None:
    """Give a coding agent `search` and `find_similar`, over standard input and output."""
    if find_spec("mcp") is None:
        raise MissingExtraError("MCP", "mcp")
    options: dict[str, Any] = {"data_dir": data_dir, "model": model, "reranker": reranker}
    options["trust_remote_code"] = trust_remote_code
    if http or host or port is not None:
        serve(sources, host=host, port=port, **options)
        return
    if server and sources:
        raise InvalidInputError("--server searches the server's own index, so it takes no SOURCE.")
    from segseek.mcp.tools import create_server

    workspace = _Workspace(sources or [], server, options)
    tools = create_server(workspace.answer)
    threading.Thread(target=workspace.prepare, daemon=True).start()
    tools.run("stdio")
