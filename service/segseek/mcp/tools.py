"""The two tools, over whatever can answer a request."""

from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Annotated, Any

from mcp.server.mcpserver import MCPServer
from mcp.server.mcpserver.exceptions import ToolError
from mcp.types import ToolAnnotations
from pydantic import Field

from segseek.errors import SegseekError
from segseek.mcp.replies import reply
from segseek.search.requests import SearchRequest, SearchResponse, SimilarRequest
from segseek.validation import validating

MAX_HITS = 20
# Gives the hits, and the folders of those repositories that the agent can read for itself.
Answer = Callable[[SearchRequest | SimilarRequest], tuple[SearchResponse, Mapping[str, str]]]

_K = Annotated[int, Field(ge=1, description=f"How many hits. More than {MAX_HITS} are not returned.")]
_Repos = Annotated[list[str] | None, Field(description="Only these repositories.")]
_Languages = Annotated[list[str] | None, Field(description="Only these languages, such as python or cpp.")]
_Paths = Annotated[list[str] | None, Field(description="Only paths that match one of these globs.")]


def create_server(answer: Answer) -> MCPServer[Any]:
    server: MCPServer[Any] = MCPServer(
        "segseek",
        version=version("segseek"),
        instructions="Finds functions by what they do. Use it when you do not know the name to grep for.",
        log_level="WARNING",
    )
    tool = server.tool(annotations=ToolAnnotations(read_only_hint=True), structured_output=False)

    def run(kind: type[SearchRequest | SimilarRequest], k: int, **fields: Any) -> str:
        try:
            with validating():
                request = kind.model_validate(fields | {"k": min(k, MAX_HITS)})
            return reply(*answer(request))
        except SegseekError as error:
            raise ToolError(str(error)[:2000]) from error

    @tool
    def search(
        query: Annotated[str, Field(description="What the code does, an identifier, or an error message.")],
        k: _K = 5,
        repos: _Repos = None,
        languages: _Languages = None,
        paths: _Paths = None,
    ) -> str:
        """Find code from a plain-language description. Each hit has its path, lines and code."""
        return run(SearchRequest, k, query=query, repos=repos, languages=languages, paths=paths)

    @tool
    def find_similar(
        code: Annotated[str | None, Field(description="Code to compare with, in place of a path.")] = None,
        repo: Annotated[str | None, Field(description="The repository of `path`, as hits name it.")] = None,
        path: Annotated[str | None, Field(description="A file, as hits name it.")] = None,
        line: Annotated[int | None, Field(description="Any line of the function in that file.")] = None,
        k: _K = 5,
        repos: _Repos = None,
        languages: _Languages = None,
        paths: _Paths = None,
    ) -> str:
        """Find code like some other code. Give either `code`, or `repo`, `path` and `line`."""
        filters = {"repos": repos, "languages": languages, "paths": paths}
        return run(SimilarRequest, k, code=code, repo=repo, path=path, line=line, **filters)

    return server
