"""`make bench-terminal`: `segseek search` in a checkout, and how indexing grows with files and repositories."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.server import descendants, resident_bytes
from benchmarks.tables import table
from benchmarks.timing import machine
from segseek.sources.chunks import chunk_file

_QUERY = "retry with backoff"
_REPEATS = 9
# A tenth of the largest file that is indexed, nearly.
_FILE_CHARACTERS = 200_000
_FILES = 10


def run(command: Sequence[object], folder: Path, watch_memory: bool = False) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command and its workers. Watching those slows it."""
    environment = os.environ | {"SEGSEEK_DATA_DIR": str(folder.with_suffix(".data"))}
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(
        list(map(str, command)),
        cwd=folder,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        while watch_memory and process.poll() is None:
            peak = max(peak, sum(map(resident_bytes, descendants(process.pid))))
            time.sleep(0.1)
        complaint = process.communicate()[1]
    if process.returncode:
        raise SystemExit(f"{command} failed: {complaint.decode()}")
    return time.perf_counter() - started, peak / 1e6


def copy_functions(folder: Path, wanted: int) -> int:
    """Files of the standard library, until there are that many functions. Returns how many."""
    library, functions = Path(sysconfig.get_path("stdlib")), 0
    for file in sorted(library.rglob("*.py")):
        if functions < wanted and "site-packages" not in (path := file.relative_to(library)).parts:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, folder / path)
            chunks = chunk_file(file.read_text(encoding="utf-8", errors="replace"), "python")
            functions += sum(chunk.kind == "function" for chunk in chunks)
    return functions


def long_files(folder: Path, source: Path, characters: int) -> Path:
    code = "".join(file.read_text(encoding="utf-8") for file in sorted(source.glob("*.py")))
    folder.mkdir()
    for number in range(_FILES):
        (folder / f"long_{number}.py").write_text(code[:characters].rpartition("\n")[0], encoding="utf-8")
    return folder


def measure(scratch: Path, size: int) -> dict[str, float]:
    segseek, checkout = Path(sys.executable).with_name("segseek"), scratch / "checkout"
    figures: dict[str, float] = {"functions": copy_functions(checkout, size)}
    for copy in range(10):
        shutil.copytree(checkout, scratch / "tenfold" / f"copy_{copy}")
    folders = {
        "the repository": shutil.copytree(checkout, scratch / "once"),
        "ten times the repository": scratch / "tenfold",
        "files of 200 KB": long_files(scratch / "long", checkout, _FILE_CHARACTERS),
        "files of 2 MB": long_files(scratch / "longer", checkout, 10 * _FILE_CHARACTERS),
    }
    for arguments in (["init", "--quiet"], ["add", "."]):
        run(["git", *arguments], checkout)
    figures["first search, s"] = run([segseek, "search", _QUERY], checkout)[0]
    commands: dict[str, Sequence[object]] = {
        "search again": [segseek, "search", _QUERY],
        "git grep": ["git", "grep", "-i", "-E", _QUERY.replace(" ", "|")],
    }
    for name, command in commands.items():
        figures[f"{name}, median s"] = median(run(command, checkout)[0] for _ in range(_REPEATS))
    for name, folder in folders.items():
        figures[f"index {name}, s"], figures[f"index {name}, peak MB"] = run(
            [segseek, "index", "."], folder, watch_memory=True
        )
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=25_000, help="functions in the repository")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        figures = measure(Path(scratch).resolve(), arguments.size)
    print(table([machine(), ""], [[name, f"{x:,.{2 * (x < 100)}f}"] for name, x in figures.items()]))
    print(json.dumps({name: round(value, 2) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
