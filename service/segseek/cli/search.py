"""`segseek search`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from segseek.cli.indexing import index_with_progress
from segseek.cli.options import DataDir, Mode, ModelName, Recall, RerankerName, TrustRemoteCode, open_service
from segseek.cli.terminal import complain, harmless
from segseek.errors import InvalidInputError, SegseekError

if TYPE_CHECKING:
    from segseek.search.requests import SearchRequest, SearchResponse

_PREVIEW_LINES = 8
_PREVIEW_COLUMNS = 200


def search(
    query: Annotated[str, typer.Argument(help="What the code does, or its name.")],
    source: Annotated[
        str | None, typer.Argument(help="A folder to index and search. By default, all.")
    ] = None,
    k: Annotated[int, typer.Option("-k", help="How many hits.")] = 10,
    as_json: Annotated[bool, typer.Option("--json", help="Print the body of /search.")] = False,
    repo: Annotated[list[str] | None, typer.Option(help="Only this repository. Repeatable.")] = None,
    language: Annotated[list[str] | None, typer.Option(help="Only this language. Repeatable.")] = None,
    path: Annotated[list[str] | None, typer.Option(help="Only paths matching this glob. Repeatable.")] = None,
    mode: Mode = "hybrid",
    recall: Recall = "auto",
    server: Annotated[str | None, typer.Option(envvar="SEGSEEK_SERVER", help="Ask a running server.")] = None,
    data_dir: DataDir = None,
    model: ModelName = None,
    reranker: RerankerName = None,
    trust_remote_code: TrustRemoteCode = False,
) -> None:
    """Search the index, or a folder."""
    from segseek.search.requests import SearchRequest
    from segseek.validation import validating

    with validating():
        request = SearchRequest.model_validate(
            {
                "query": query,
                "k": k,
                "repos": repo,
                "languages": language,
                "paths": path,
                "mode": mode,
                "recall": recall,
            }
        )
    if server and (source or data_dir):
        raise InvalidInputError(
            "--server searches the server's own index, so it takes no SOURCE or --data-dir."
        )
    if server:
        response = _ask(server, request)
    else:
        with open_service(
            data_dir=data_dir, model=model, reranker=reranker, trust_remote_code=trust_remote_code
        ) as service:
            if source:
                request.repos = [*(repo or []), index_with_progress(service, source).name]
            elif not service.stats().chunks:
                raise SegseekError(
                    "Nothing is indexed yet. Name a folder to search: segseek search QUERY FOLDER"
                )
            response = service.search(request)
    if as_json:
        print(json.dumps(response.model_dump()))
    else:
        _show(response)


def _ask(server: str, request: "SearchRequest") -> "SearchResponse":
    import httpx

    from segseek.search.requests import SearchResponse

    url = (server if "://" in server else f"http://{server}").rstrip("/")
    try:
        reply = httpx.post(f"{url}/search", json=request.model_dump(exclude_defaults=True), timeout=60)
        if reply.is_error:
            raise SegseekError(f"{url} answered {reply.status_code}: {reply.json()['detail']}")
        return SearchResponse.model_validate_json(reply.content)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise SegseekError(f"Cannot reach {url}: {error}") from error
    except (ValueError, KeyError, TypeError) as error:
        raise SegseekError(f"{url} did not answer as a segseek server does.") from error


def _show(response: "SearchResponse") -> None:
    if not response.results:
        complain("No hits.")
    several_repos = len({hit.repo for hit in response.results}) > 1
    for hit in response.results:
        place = f"{hit.repo}/{hit.path}" if several_repos else hit.path
        heading = f"{place}:{hit.start_line}-{hit.end_line}  {hit.symbol}".rstrip()
        typer.secho(harmless(heading).replace("\n", "\\n"), bold=True)
        for number, line in enumerate(hit.code.split("\n")[:_PREVIEW_LINES], hit.start_line):
            print(harmless(f"{number:>6}  {line[:_PREVIEW_COLUMNS]}".rstrip()))
        print()
