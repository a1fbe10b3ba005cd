"""`make drill`: kill the server at random moments under writes and searches, then soak it. Linux only."""

import argparse
import json
import random
import shutil
import subprocess
import sysconfig
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.ledger import Ledger
from benchmarks.server import command, serving

_PACKAGES = ("asyncio", "email", "json", "logging")
# The soak's last quarter may hold this much more than its second.
_FLAT = 1.10


def _churn(source: Path, choose: random.Random) -> None:
    """Gives the next sync something to do."""
    for file in choose.sample(sorted(source.rglob("*.py")), 20):
        text = file.read_text(encoding="utf-8").partition("\ndef churned_")[0]
        file.write_text(f"{text}\ndef churned_{choose.randrange(10**6)}():\n    pass\n", encoding="utf-8")


def kills(scratch: Path, source: Path, count: int, seed: int) -> dict[str, int]:
    ledger, choose, data, lost = Ledger(seed), random.Random(seed), scratch / "killed", []
    for number in range(count):
        _churn(source, choose)
        if number % 10 == 9:
            # Now and then the kill comes while it is recovering from the last one.
            with subprocess.Popen(command(data, [source]), stderr=subprocess.DEVNULL) as starting:
                time.sleep(choose.uniform(0.5, 2))
                starting.kill()
            continue
        with serving(data, roots=str(source)) as server:
            lost += ledger.lost(server.url)
            with ledger.traffic(server.url):
                server.call("PUT", "/repos/source", json={"source": str(source)})
                # The first writes wait for a worker to start, so most kills are held back until some are through.
                ledger.await_writes(choose.choice((0, 5, 10, 20)))
                time.sleep(choose.uniform(0.02, 0.8))
                server.process.kill()
    with serving(data, [source]) as server, serving(scratch / "fresh", [source]) as fresh:
        lost += ledger.lost(server.url)
        is_same = server.call("GET", "/repos/source") == fresh.call("GET", "/repos/source")
    acknowledged = ledger.counts["acknowledged writes"]
    return {
        "kills": count,
        "acknowledged_writes": acknowledged,
        "lost_writes": len(lost),
        "synced_as_fresh": is_same,
    }


def soak(scratch: Path, source: Path, seconds: float, seed: int) -> dict[str, object]:
    ledger, choose, samples = Ledger(seed), random.Random(seed), []
    with serving(scratch / "soaked", [source, "--watch"]) as server:
        with ledger.traffic(server.url, pause=0.02):
            for _ in range(40):
                _churn(source, choose)
                time.sleep(seconds / 40)
                samples.append(server.resident_bytes() / 1e6)
        lost = ledger.lost(server.url)
    quarters = [round(median(samples[at : at + 10]), 1) for at in range(0, 40, 10)]
    return {
        "soak_seconds": seconds,
        "soak_writes": ledger.counts["acknowledged writes"],
        "soak_searches": ledger.counts["searches"],
        "soak_faults": len(lost) + ledger.counts["unanswered"],
        "megabytes_by_quarter": quarters,
        "memory_is_flat": quarters[3] <= _FLAT * quarters[1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--soak-seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    figures: dict[str, object] = {}
    with TemporaryDirectory() as folder:
        scratch = Path(folder).resolve()
        for name in _PACKAGES:
            shutil.copytree(Path(sysconfig.get_path("stdlib"), name), scratch / "source" / name)
        if arguments.kills:
            figures |= kills(scratch, scratch / "source", arguments.kills, arguments.seed)
        if arguments.soak_seconds:
            figures |= soak(scratch, scratch / "source", arguments.soak_seconds, arguments.seed)
    print(json.dumps(figures))
    if (
        figures.get("lost_writes")
        or figures.get("soak_faults")
        or any(value is False for value in figures.values())
    ):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
