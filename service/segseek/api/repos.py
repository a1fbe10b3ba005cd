"""`/repos` and `/jobs`."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from segseek.api.dependencies import Service
from segseek.api.problems import problems
from segseek.indexing.snippets import MAX_SNIPPETS, Snippet
from segseek.sources.files import SkipReason
from segseek.store.records import Job, Repo
from segseek.validation import Text

router = APIRouter(tags=["repositories"], responses=problems(404, 422))


class RepoRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"source": "/srv/code/shop"}]})

    source: Text = Field(min_length=1, max_length=4096, description="A folder on the server, or a git URL.")
    ref: Text | None = Field(None, max_length=1000, description="For a git URL: a branch, tag or commit.")


class RepoList(BaseModel):
    items: list[Repo]


class SkippedFile(BaseModel):
    path: str = Field(examples=["assets/logo.png"])
    reason: SkipReason


class SkippedPage(BaseModel):
    items: list[SkippedFile]
    next_offset: int | None = Field(description="Null on the last page.")


class SnippetBatch(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={
            "examples": [
                {
                    "snippets": [
                        {"id": "add", "code": "def add(a, b):\n    return a + b", "language": "python"}
                    ]
                }
            ]
        },
    )

    snippets: list[Snippet] = Field(max_length=MAX_SNIPPETS)


class SnippetCount(BaseModel):
    stored: int


def _accepted(job: Job, response: Response) -> Job:
    response.headers["Location"] = f"/jobs/{job.id}"
    return job


@router.get("/repos")
def list_repos(service: Service) -> RepoList:
    return RepoList(items=service.repos())


@router.put("/repos/{name}", status_code=202, responses=problems(400))
def put_repo(name: str, request: RepoRequest, service: Service, response: Response) -> Job:
    """Create a repository, or point it at another source, and start indexing it."""
    return _accepted(service.put_repo(request.source, name, ref=request.ref), response)


@router.post("/repos/{name}/sync", status_code=202, responses=problems(409))
def sync_repo(name: str, service: Service, response: Response) -> Job:
    """Index what changed in the source."""
    return _accepted(service.sync(name), response)


@router.get("/repos/{name}")
def get_repo(name: str, service: Service) -> Repo:
    return service.repo(name)


@router.delete("/repos/{name}", status_code=204)
def delete_repo(name: str, service: Service) -> None:
    """Remove a repository from the index. Its source is not touched."""
    service.delete_repo(name)


@router.get("/repos/{name}/skipped")
def list_skipped(
    name: str,
    service: Service,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> SkippedPage:
    """The files that were passed over, and why."""
    found = service.skipped(name, offset, limit + 1)
    items = [SkippedFile(path=path, reason=SkipReason(reason)) for path, reason in found[:limit]]
    return SkippedPage(items=items, next_offset=offset + limit if len(found) > limit else None)


@router.post("/repos/{name}/snippets", responses=problems(400))
def put_snippets(name: str, batch: SnippetBatch, service: Service) -> SnippetCount:
    """Add or replace snippets, creating the repository. Answers once they are durable and searchable."""
    return SnippetCount(stored=service.put_snippets(name, batch.snippets))


@router.delete("/repos/{name}/snippets/{id:path}", status_code=204)
def delete_snippet(name: str, id: str, service: Service) -> None:
    service.delete_snippet(name, id)


@router.get("/jobs/{id}")
def get_job(id: str, service: Service) -> Job:
    return service.job(id)
