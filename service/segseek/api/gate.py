"""What a request must pass before any route sees it: its host, origin, key, rate and size."""

import ipaddress
from functools import lru_cache

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from segseek.access import Keys
from segseek.api.limits import RateLimit, read_body
from segseek.api.problems import refusal
from segseek.errors import ForbiddenError, SegseekError, UnauthorizedError
from segseek.settings import Settings

# These tell nothing of the code.
_PUBLIC = frozenset({"/", "/docs", "/openapi.json", "/healthz", "/readyz"})
_READING = ("GET", "HEAD", "OPTIONS")


class Gate:
    """Leaves the caller's `grant` and the request's `body` in the scope. A public route may get no grant."""

    def __init__(self, app: ASGIApp, settings: Settings, keys: Keys) -> None:
        self._app, self._keys, self._rate = app, keys, RateLimit(settings.rate_limit)
        self._hosts = {host.lower() for host in settings.allowed_hosts}
        # With keys, a page that rebinds its own name to this address gains nothing.
        self._checks_host = "*" not in self._hosts and bool(self._hosts or not keys.are_required)
        self._hosts.add(settings.host.lower())
        self._origins = set(settings.cors_origins)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers = dict(scope["headers"])
        try:
            self._admit(scope, headers)
            if scope["method"] not in _READING:
                scope["body"] = await read_body(scope["path"], headers.get(b"content-length", b""), receive)
                receive = _replaying(scope["body"], receive)
        except SegseekError as error:
            await refusal(error)(scope, receive, send)
        except ClientDisconnect:
            return
        else:
            await self._app(scope, receive, send)

    def _admit(self, scope: Scope, headers: dict[bytes, bytes]) -> None:
        host, origin = (
            headers.get(b"host", b"").decode("latin-1"),
            headers.get(b"origin", b"").decode("latin-1"),
        )
        if self._checks_host and not _is_local_name(name := _host_name(host)) and name not in self._hosts:
            raise ForbiddenError(
                f"The host {name[:100]!r} is not this server's. See SEGSEEK_ALLOWED_HOSTS.", "Host"
            )
        # A browser sends some requests without asking first, and without keys any page could make them.
        is_foreign = origin and origin.partition("://")[2] != host and self._origins.isdisjoint((origin, "*"))
        if is_foreign and not self._keys.are_required and scope["method"] not in _READING:
            raise ForbiddenError(
                f"The origin {origin[:100]!r} is not allowed. See SEGSEEK_CORS_ORIGINS.", "Origin"
            )

        path, address = scope["path"], (scope.get("client") or ("",))[0]
        authorization, is_public = (
            headers.get(b"authorization", b""),
            path in _PUBLIC or path.startswith("/static/"),
        )
        try:
            scope["grant"] = self._keys.grant(authorization)
        except UnauthorizedError:
            if not is_public:
                self._rate.take(address)
                raise
        if not is_public:
            self._rate.take((address, id(scope["grant"]) if self._keys.are_required else None))


def _host_name(host: str) -> str:
    name, colon, port = host.lower().rpartition(":")
    return (name if colon and port.isdigit() else host.lower()).strip("[]")


@lru_cache(maxsize=256)
def _is_local_name(name: str) -> bool:
    """Nobody else can point these at us: an address is no name, and browsers keep `localhost` to themselves."""
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")
    return True


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
