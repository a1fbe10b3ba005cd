"""Programs that tests and drills need from the system."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock


def need(find: Callable[[], str | Path | None], *packages: str) -> Path:
    """What `find` finds. For root on Debian, as on a new CI machine, `packages` are installed if need be."""
    if not find() and os.geteuid() == 0 and shutil.which("apt-get"):
        with FileLock(Path(tempfile.gettempdir(), "segseek-apt.lock")):
            for step in (["update"], ["install", "-y", "--no-install-recommends", *packages]):
                environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
                subprocess.run(
                    ["apt-get", "-qq", *step], check=True, env=environment, stdout=subprocess.DEVNULL
                )
    if found := find():
        return Path(found)
    raise FileNotFoundError(f"This needs what Debian packages as {' and '.join(packages)}.")
