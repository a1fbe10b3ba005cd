"""A Ray head and worker nodes as separate processes, on loopback and with usage reporting off. Linux only."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cluster.postgres import free_port
from benchmarks.server import descendants
from segseek.cluster.connection import quiet_home

ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    # Ray's own defaults take about half a minute to give a node up. docker/compose.cluster.yaml has these too.
    "RAY_health_check_initial_delay_ms": "1000",
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_failure_threshold": "3",
}
_START_SECONDS = 180


class Node:
    def __init__(self, log: Path, *options: str) -> None:
        ray = [sys.executable, "-m", "ray.scripts.scripts", "start", "--block", "--disable-usage-stats"]
        common = [
            "--node-ip-address=127.0.0.1",
            f"--object-store-memory={200 << 20}",
            "--dashboard-agent-listen-port=0",
        ]
        ports = ["--min-worker-port=0", "--max-worker-port=0"]
        with log.open("wb") as file:
            self._process = subprocess.Popen(
                [*ray, *common, *ports, *options],
                stdout=file,
                stderr=file,
                env=os.environ | ENVIRONMENT | quiet_home(log.parent) | {"PYTHONUNBUFFERED": "1"},
            )
        self._log = log

    def wait(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while "Ray runtime started" not in (said := self._log.read_text()):
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Ray did not start:\n{said}")
            time.sleep(0.1)

    def shard_processes(self) -> list[int]:
        found = []
        for process in descendants(self._process.pid):
            with suppress(OSError):
                found += [process] * Path(f"/proc/{process}/cmdline").read_bytes().startswith(b"ray::Shard")
        return found

    def kill(self) -> None:
        """Every process of the node at once, as if its machine had died."""
        for process in descendants(self._process.pid) if self._process.poll() is None else ():
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
        self._process.wait()


@contextmanager
def running_ray(workers: int) -> Iterator[tuple[str, list[Node]]]:
    """The head's address, and the worker nodes. The head offers no CPU, so it gets no shard."""
    port, nodes = free_port(), []
    with TemporaryDirectory(prefix="ray-", ignore_cleanup_errors=True) as folder:
        try:
            head = [
                "--head",
                f"--port={port}",
                "--num-cpus=0",
                "--include-dashboard=false",
                f"--temp-dir={folder}",
            ]
            nodes.append(Node(Path(folder, "head.log"), *head))
            nodes[0].wait()
            for number in range(workers):
                nodes.append(
                    Node(Path(folder, f"{number}.log"), f"--address=127.0.0.1:{port}", "--num-cpus=1")
                )
            for node in nodes:
                node.wait()
            yield f"127.0.0.1:{port}", nodes[1:]
        finally:
            for node in reversed(nodes):
                node.kill()
