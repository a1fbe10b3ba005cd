"""`/healthz`, `/readyz` and `/stats`."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel

from segseek.api.dependencies import Service
from segseek.api.problems import problems
from segseek.facade import Stats
from segseek.store.records import JobState, RepoState

router = APIRouter(tags=["status"])


class Status(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def health() -> Status:
    """The process is up."""
    return Status()


@router.get("/readyz", responses=problems(503))
def ready(request: Request, service: Service) -> Status:
    """The sources given at start-up are indexed."""
    for started in request.app.state.startup_jobs:
        job = service.job(started.id)
        if job.state in (JobState.QUEUED, JobState.RUNNING):
            raise HTTPException(503, f"Indexing {job.repo!r}: {job.files_done} of {job.files_total} files.")
        # A later sync, or deleting the repository, makes up for a failure.
        if job.state is JobState.FAILED and any(
            repo.name == job.repo and repo.state is not RepoState.READY for repo in service.repos()
        ):
            raise HTTPException(503, f"Indexing {job.repo!r} failed: {job.error}")
    request.app.state.startup_jobs = ()
    return Status()


@router.get("/stats")
def stats(service: Service) -> Stats:
    return service.stats()
