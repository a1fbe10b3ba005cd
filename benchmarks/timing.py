"""Time a search, one query at a time."""

import platform
import re
import time
from collections.abc import Callable
from pathlib import Path

from segseek import _engine


def microseconds(search: Callable[[int], object], queries: int, seconds: float = 1.5) -> float:
    """The mean over distinct queries, after a few to warm up. A slow search stops at `seconds`."""
    for number in range(3):
        search(queries - 1 - number)
    started = time.perf_counter()
    for done in range(1, queries + 1):
        search(done - 1)
        if (elapsed := time.perf_counter() - started) > seconds and done >= 20:
            break
    return 1e6 * elapsed / done


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1] if named else platform.machine()}, {_engine.simd_level()} kernels"
