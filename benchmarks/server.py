"""A real server process to measure."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import httpx


class Server:
    def __init__(self, process: "subprocess.Popen[bytes]", url: str) -> None:
        self.process, self.url = process, url
        self.client = httpx.Client(base_url=url, timeout=600, trust_env=False)

    def call(self, method: str, route: str, **options: Any) -> Any:
        reply = self.client.request(method, route, **options).raise_for_status()
        return reply.json() if reply.content else None

    def is_finished(self, job: dict[str, Any]) -> bool:
        job = self.call("GET", f"/jobs/{job['id']}")
        if job["state"] == "failed":
            raise SystemExit(job["error"])
        return bool(job["state"] == "done")

    def resident_bytes(self) -> int:
        """Of the server and its workers."""
        return sum(map(resident_bytes, descendants(self.process.pid)))


def descendants(process: int) -> list[int]:
    """The process itself comes first. Linux only."""
    found = [process]
    for each in found:
        for children in Path(f"/proc/{each}").glob("task/*/children"):
            with suppress(OSError):
                found += map(int, children.read_text().split())
    return found


def resident_bytes(process: int) -> int:
    """With mapped files. A page that several processes share is divided among them."""
    try:
        return 1024 * int(
            re.findall(r"^Pss:\s+(\d+)", Path(f"/proc/{process}/smaps_rollup").read_text(), re.M)[0]
        )
    except (OSError, IndexError):
        return 0


def command(data_dir: Path, arguments: Sequence[object]) -> list[str]:
    return [
        sys.executable,
        "-m",
        "segseek",
        "serve",
        "--port",
        "0",
        *map(str, ["--data-dir", data_dir, *arguments]),
    ]


@contextmanager
def serving(data_dir: Path, arguments: Sequence[object] = (), **settings: str) -> Iterator[Server]:
    """Yields once `/readyz` answers 200. `settings` become `SEGSEEK_*` variables."""
    environment = os.environ | {f"SEGSEEK_{name.upper()}": value for name, value in settings.items()}
    with NamedTemporaryFile("ab") as log:
        process = subprocess.Popen(command(data_dir, arguments), stdout=log, stderr=log, env=environment)
        try:
            while not (address := re.search(r"Listening on (http://[\w.:]+)", Path(log.name).read_text())):
                if process.poll() is not None:
                    raise SystemExit(Path(log.name).read_text())
                time.sleep(0.005)
            server = Server(process, address[1])
            with server.client:
                while server.client.get("/readyz").status_code != 200:
                    time.sleep(0.02)
                yield server
        finally:
            process.terminate()
            process.wait()
