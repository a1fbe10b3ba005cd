"""`/search`."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from segseek.api.dependencies import Service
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


@router.post("/search", responses=problems(400))
def search(request: SearchRequest, service: Service) -> SearchResponse:
    """Find code from a description."""
    return service.search(request)


@router.get("/search")
def search_by_url(parameters: Annotated[SearchParameters, Query()], service: Service) -> SearchResponse:
    """The same as `POST /search`. Repeat `repo`, `language` or `path` to give several."""
    values = {name: getattr(parameters, _PARAMETER_OF.get(name, name)) for name in SearchRequest.model_fields}
    try:
        return service.search(SearchRequest.model_construct(**values))
    except SegseekError as error:
        error.field = _PARAMETER_OF.get(error.field or "", error.field)
        raise


@router.post("/similar", responses=problems(400))
def similar(request: SimilarRequest, service: Service) -> SearchResponse:
    """Find code like the given code. An indexed function is left out of its own hits."""
    return service.similar(request)
