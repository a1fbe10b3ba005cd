"""The FastAPI application. `python -m segseek.api.app` prints `openapi.json`."""

import json
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from segseek.api import files, repos, search, status
from segseek.api.problems import Problem, handle_errors
from segseek.facade import Segseek
from segseek.store.records import Job


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= {**schema.pop("$defs"), "Problem": schema}
        return document


def create_app(service: Segseek | None, startup_jobs: Sequence[Job] = ()) -> FastAPI:
    """Without a service, the application can only describe itself."""
    app = _Application(
        title="segseek",
        summary="Find code from a plain-language description.",
        version=version("segseek"),
        generate_unique_id_function=lambda route: route.name,
        # Those two pages load their scripts from a CDN.
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = service
    app.state.startup_jobs = startup_jobs
    handle_errors(app)
    for module in (search, repos, files, status):
        app.include_router(module.router)
    return app


if __name__ == "__main__":
    print(json.dumps(create_app(None).openapi(), indent=2))
