"""How much a client may send, and how often."""

import re
import time

import numpy as np
from starlette.requests import ClientDisconnect
from starlette.types import Receive

from segseek.errors import InvalidInputError, OverloadedError, TooLargeError
from segseek.sources.files import size_limit

MAX_BODY_BYTES = 2 * 1024 * 1024
MAX_SNIPPETS_BYTES = 32 * 1024 * 1024
MAX_JSON_DEPTH = 32
_BURST_SECONDS = 2
_MAX_CLIENTS = 10_000
_FILE_ROUTE = re.compile(r"/repos/[^/]+/files/(.*)", re.DOTALL)
_JSON_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = bytes(1 if byte in b"[{" else 255 for byte in range(256))
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


async def read_body(path: str, declared: bytes, receive: Receive) -> bytes:
    """Refuses as soon as it is known to be too much."""
    file = _FILE_ROUTE.fullmatch(path)
    limit = (
        size_limit(file[1]) if file else MAX_SNIPPETS_BYTES if path.endswith("/snippets") else MAX_BODY_BYTES
    )
    parts, size, has_more = [], 0, True
    expected = int(declared) if declared.isdigit() else 0
    while has_more and max(size, expected) <= limit:
        message = await receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        parts.append(message.get("body", b""))
        size, has_more = size + len(parts[-1]), message.get("more_body", False)
    if max(size, expected) > limit:
        raise TooLargeError(f"The body is larger than {limit:,} bytes, the limit for this route.", "body")
    body = b"".join(parts)
    if not file and _is_too_deep(body):
        raise InvalidInputError(f"The JSON is nested more than {MAX_JSON_DEPTH} deep.", "body")
    return body


def _is_too_deep(body: bytes) -> bool:
    if body.count(b"[") + body.count(b"{") <= MAX_JSON_DEPTH:
        return False
    steps = _JSON_STRING.sub(b"", body).translate(_STEPS, _NOT_BRACKETS)
    return bool(np.frombuffer(steps, np.int8).cumsum(dtype=np.int32).max(initial=0) > MAX_JSON_DEPTH)


class RateLimit:
    """A token bucket for each client. Only the event loop uses it."""

    def __init__(self, per_second: float) -> None:
        self._rate, self._burst = per_second, max(1.0, _BURST_SECONDS * per_second)
        self._buckets: dict[object, tuple[float, float]] = {}

    def take(self, client: object) -> None:
        now = time.monotonic()
        tokens, then = self._buckets.pop(client, (self._burst, now))
        tokens = min(self._burst, tokens + self._rate * (now - then))
        if len(self._buckets) >= _MAX_CLIENTS:
            del self._buckets[next(iter(self._buckets))]
        self._buckets[client] = (tokens - (tokens >= 1), now)
        if tokens < 1:
            raise OverloadedError(f"More than {self._rate:g} requests a second. Slow down.")
