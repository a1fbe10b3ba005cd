"""What routes are handed."""

from typing import Annotated

from fastapi import Depends, Request

from segseek.access import Grant
from segseek.errors import ForbiddenError
from segseek.facade import Segseek


async def _service(request: Request) -> Segseek:
    service: Segseek = request.app.state.service
    return service


async def _grant(request: Request) -> Grant:
    grant: Grant = request.scope["grant"]
    return grant


Service = Annotated[Segseek, Depends(_service)]
Caller = Annotated[Grant, Depends(_grant)]


async def check_repo_access(request: Request, grant: Caller) -> None:
    """For every route under `/repos`: the key must cover the repository, and be able to write unless it reads."""
    if "name" in request.path_params:
        grant.check([request.path_params["name"]], "name")
    if request.method not in ("GET", "HEAD") and not grant.can_write:
        raise ForbiddenError("This key is read-only.")
