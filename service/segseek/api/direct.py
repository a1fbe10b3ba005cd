"""Answer a well-formed `/search` without FastAPI, whose routing and binding take as long as the search.

Anything else, every error included, is passed on to the routes in `search.py`, which define the behaviour.
"""

from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from segseek.api.metrics import Metrics
from segseek.api.search import SearchParameters, request_of
from segseek.facade import Segseek
from segseek.search.requests import SearchRequest

_REPEATABLE = ("repo", "language", "path")
_QUICK_CANDIDATES = 1000


class DirectSearch:
    def __init__(self, app: ASGIApp, service: Segseek, metrics: Metrics) -> None:
        self._app, self._service, self._metrics = app, service, metrics
        self._is_quick = service.is_quick

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        body = await self._answer(scope) if scope.get("path") == "/search" else None
        if body is None:
            await self._app(scope, receive, send)
            return
        scope["route_path"] = "/search"
        headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(body))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": body})

    async def _answer(self, scope: Scope) -> bytes | None:
        if (request := _parse(scope)) is None:
            return None
        # Handing a short search to a thread would take longer than it does.
        is_short = request.recall in ("auto", "tables") and request.candidates <= _QUICK_CANDIDATES
        try:
            if self._is_quick and is_short and request.mode != "lexical":
                response = self._service.search(request, grant=scope["grant"])
            else:
                response = await run_in_threadpool(self._service.search, request, grant=scope["grant"])
        except Exception:
            return None
        return response.__pydantic_serializer__.to_json(self._metrics.count_search(response))


def _parse(scope: Scope) -> SearchRequest | None:
    try:
        if scope["method"] == "GET":
            pairs = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
            lists = {name: [value for key, value in pairs if key == name] for name in _REPEATABLE}
            return request_of(SearchParameters.model_validate(dict(pairs) | lists))
        if scope["method"] == "POST" and (b"content-type", b"application/json") in scope["headers"]:
            return SearchRequest.model_validate_json(scope["body"])
    except ValueError:
        pass
    return None
