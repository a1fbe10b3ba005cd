"""What routes are handed."""

from typing import Annotated

from fastapi import Depends, Request

from segseek.facade import Segseek


async def _service(request: Request) -> Segseek:
    service: Segseek = request.app.state.service
    return service


Service = Annotated[Segseek, Depends(_service)]
