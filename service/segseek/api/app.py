"""The FastAPI application. `python -m segseek.api.app` prints `openapi.json`."""

import json
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from segseek.access import Keys, SourcePolicy
from segseek.api import files, repos, search, status
from segseek.api.direct import DirectSearch
from segseek.api.gate import Gate
from segseek.api.metrics import Metrics
from segseek.api.observing import Observer
from segseek.api.problems import Problem, handle_errors, problems
from segseek.facade import Segseek
from segseek.mcp.http import McpEndpoint
from segseek.records import Job
from segseek.web import highlighting, pages


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= {**schema.pop("$defs"), "Problem": schema}
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        # A server that has no keys asks for none.
        document["security"] = [{"key": []}, {}]
        return document

    def build_middleware_stack(self) -> ASGIApp:
        """Around FastAPI's own, so that even the answer to a crash has its request id."""
        service, metrics = self.state.service, self.state.metrics
        settings = service.settings
        app: ASGIApp = DirectSearch(super().build_middleware_stack(), service, metrics)
        app = Gate(app, settings, self.state.keys)
        if settings.cors_origins:
            app = CORSMiddleware(
                app,
                allow_origins=settings.cors_origins,
                allow_methods=["*"],
                allow_headers=["*"],
                expose_headers=["Location", "Retry-After", "X-Request-Id"],
            )
        return Observer(app, metrics, settings.access_log)


def create_app(
    service: Segseek | None,
    startup_jobs: Sequence[Job] = (),
    sources: Sequence[str] = (),
    owner_token: str | None = None,
) -> FastAPI:
    """`sources` are those given at start-up. Without a service, the application can only describe itself."""
    app = _Application(
        title="segseek",
        summary="Find code from a plain-language description.",
        version=version("segseek"),
        generate_unique_id_function=lambda route: route.name,
        responses=problems(401, 403, 429, 503),
        # FastAPI's pages load their scripts from a CDN.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    handle_errors(app)
    for module in (search, repos, files, status, highlighting, pages):
        app.include_router(module.router)
    if service is not None:
        app.state.service, app.state.startup_jobs = service, startup_jobs
        app.state.metrics, app.state.keys = Metrics(service), Keys(service.settings, owner_token)
        app.state.source_policy = SourcePolicy(service.settings, sources)
        app.router.add_route("/mcp", McpEndpoint(service))  # type: ignore[arg-type]
    return app


if __name__ == "__main__":
    print(json.dumps(create_app(None).openapi(), indent=2))
