"""`/search` and `/similar`."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from segseek.api.dependencies import Caller, Service
from segseek.api.metrics import Metrics
from segseek.api.problems import problems
from segseek.errors import SegseekError
from segseek.search.requests import (
    MAX_CANDIDATES,
    MAX_K,
    Filter,
    Mode,
    QueryText,
    Recall,
    SearchRequest,
    SearchResponse,
    SimilarRequest,
)

router = APIRouter(tags=["search"], responses=problems(404, 422))
_PARAMETER_OF = {"query": "q", "repos": "repo", "languages": "language", "paths": "path"}
_FIELD_OF = {parameter: field for field, parameter in _PARAMETER_OF.items()}


class SearchParameters(BaseModel):
    q: QueryText = Field(examples=["retry with backoff"])
    k: int = Field(10, ge=1, le=MAX_K)
    repo: Filter = Field([])
    language: Filter = Field([])
    path: Filter = Field([], examples=[["src/**/*.py"]])
    mode: Mode = "hybrid"
    recall: Recall = "auto"
    candidates: int = Field(300, ge=1, le=MAX_CANDIDATES)
    rerank: bool = True


def request_of(parameters: SearchParameters) -> SearchRequest:
    return SearchRequest(**{_FIELD_OF.get(name, name): value for name, value in vars(parameters).items()})


def _counted(response: SearchResponse, http: Request) -> SearchResponse:
    metrics: Metrics = http.app.state.metrics
    return metrics.count_search(response)


@router.post("/search", responses=problems(400, 413))
def search(request: SearchRequest, service: Service, grant: Caller, http: Request) -> SearchResponse:
    """Find code from a description."""
    return _counted(service.search(request, grant=grant), http)


@router.get(
    "/search",
    responses={400: {"description": "The URL is over 64 KB. Use POST.", "content": {"text/plain": {}}}},
)
def search_by_url(
    parameters: Annotated[SearchParameters, Query()], service: Service, grant: Caller, http: Request
) -> SearchResponse:
    """The same as `POST /search`. Repeat `repo`, `language` or `path` to give several."""
    try:
        return _counted(service.search(request_of(parameters), grant=grant), http)
    except SegseekError as error:
        error.field = _PARAMETER_OF.get(error.field or "", error.field)
        raise


@router.post("/similar", responses=problems(400, 413))
def similar(request: SimilarRequest, service: Service, grant: Caller, http: Request) -> SearchResponse:
    """Find code like the given code. An indexed function is left out of its own hits."""
    return _counted(service.similar(request, grant=grant), http)
