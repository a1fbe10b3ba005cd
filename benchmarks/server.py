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
        """Of the server and its workers, with mapped files. Pages that they share count once. Linux only."""
        total, waiting = 0, [str(self.process.pid)]
        while waiting:
            process = Path("/proc", waiting.pop())
            with suppress(OSError, IndexError):
                total += 1024 * int(
                    re.findall(r"^Pss:\s+(\d+)", (process / "smaps_rollup").read_text(), re.M)[0]
                )
                for children in process.glob("task/*/children"):
                    waiting += children.read_text().split()
        return total


@contextmanager
def serving(data_dir: Path, arguments: Sequence[object] = (), **settings: str) -> Iterator[Server]:
    """Yields once `/readyz` answers 200. `settings` become `SEGSEEK_*` variables."""
    command = [sys.executable, "-m", "segseek", "serve", "--port", "0", "--data-dir", data_dir, *arguments]
    environment = os.environ | {f"SEGSEEK_{name.upper()}": value for name, value in settings.items()}
    with NamedTemporaryFile("ab") as log:
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, env=environment)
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
