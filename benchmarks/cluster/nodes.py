"""A Ray head and worker nodes as separate processes, on loopback and with usage reporting off. Linux only."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.server import descendants
from segseek.cluster.connection import keep_to_this_machine, starting_head

# Ray's own defaults take about half a minute to give a node up. docker/compose.cluster.yaml has these too.
_HEALTH_CHECKS = {"initial_delay_ms": 1000, "period_ms": 1000, "failure_threshold": 3}
_OBJECT_STORE_BYTES = 200 << 20


@dataclass(frozen=True)
class Node:
    """Everything that runs on a node descends from its raylet."""

    raylet: int

    def shard_processes(self) -> list[int]:
        found = []
        for process in descendants(self.raylet):
            with suppress(OSError):
                found += [process] * Path(f"/proc/{process}/cmdline").read_bytes().startswith(b"ray::Shard")
        return found

    def kill(self) -> None:
        """Every process of the node at once, as if its machine had died."""
        for process in descendants(self.raylet):
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)


@contextmanager
def running_ray(workers: int) -> Iterator[tuple[str, list[Node]]]:
    """The head's address, and the worker nodes. The head offers no CPU, so it gets no shard."""
    keep_to_this_machine()
    os.environ.update({f"RAY_health_check_{name}": str(value) for name, value in _HEALTH_CHECKS.items()})
    # `ray start` cannot add a node that keeps to loopback.
    from ray.cluster_utils import Cluster

    with TemporaryDirectory(prefix="ray-", ignore_cleanup_errors=True) as folder:
        # Ray notes its address there, and must not replace that of the user's own cluster.
        os.environ["RAY_TMPDIR"] = folder
        cluster: Any = Cluster()
        common = {"object_store_memory": _OBJECT_STORE_BYTES}
        try:
            with starting_head(Path(folder, "home")):
                cluster.add_node(num_cpus=0, include_dashboard=False, **common)
            added = [cluster.add_node(num_cpus=1, **common) for _ in range(workers)]
            yield cluster.address, [Node(node.all_processes["raylet"][0].process.pid) for node in added]
        finally:
            for node in reversed(cluster.list_all_nodes()):
                node.kill_all_processes(check_alive=False, allow_graceful=False, wait=True)
