"""Reach an index: in this process, or through the server that holds its data folder."""

import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from segseek.cli.options import given, open_service
from segseek.cli.terminal import complain
from segseek.errors import BusyError, InvalidInputError

if TYPE_CHECKING:
    from segseek.client import Client
    from segseek.facade import Segseek

Door: TypeAlias = "Segseek | Client"
_NOTE = "server.json"
_PATIENCE_SECONDS = 120
_QUIET_SECONDS = 2


@contextmanager
def announced(data_dir: Path, url: str) -> Iterator[str]:
    """Tell the commands of whoever can read the data folder where the server is. Gives their token."""
    token, note, draft = secrets.token_urlsafe(32), data_dir / _NOTE, data_dir / f"{_NOTE}.partial"
    # On a full disk, the server still answers searches.
    with suppress(OSError):
        draft.unlink(missing_ok=True)
        draft.touch(0o600)
        draft.write_text(json.dumps({"url": url, "token": token, "process": os.getpid()}))
        draft.replace(note)
    try:
        yield token
    finally:
        note.unlink(missing_ok=True)


@contextmanager
def opened(server: str | None = None, **options: Any) -> Iterator[Door]:
    if server and options.get("data_dir"):
        raise InvalidInputError("--server uses the server's own index, so it takes no --data-dir.")
    with _client(server, None) if server else _local_door(options) as door:
        yield door


def _client(url: str, key: str | None) -> "Client":
    from segseek.client import Client

    return Client(url, key, timeout=600)


def _local_door(options: dict[str, Any]) -> Door:
    from segseek.settings import Settings
    from segseek.validation import validating

    with validating():
        folder = Settings(**given(**options)).folder
    started, has_told = time.monotonic(), False
    while True:
        if note := _running_server(folder):
            if given(model=options.get("model"), reranker=options.get("reranker")):
                complain("A server holds this data folder, and answers with its own model and reranker.")
            return _client(note["url"], note["token"])
        try:
            return open_service(**options)
        except BusyError:
            # Another command has it, and will be done soon.
            if (waited := time.monotonic() - started) > _PATIENCE_SECONDS:
                raise
        if waited > _QUIET_SECONDS and not has_told:
            has_told = True
            complain(f"Waiting for another segseek to finish with {folder}.")
        time.sleep(0.05)


def _running_server(folder: Path) -> dict[str, Any] | None:
    """A note that a killed server left behind does not count."""
    from filelock import FileLock, Timeout

    try:
        note: dict[str, Any] = json.loads((folder / _NOTE).read_bytes())
        os.kill(note["process"], 0)
        with FileLock(folder / "lock", blocking=False):
            return None
    except Timeout:
        return note
    except (OSError, ValueError, KeyError, TypeError):
        return None
