"""The program that a worker process runs: drafts in, prepared files out, until its input closes."""

import gc
import os
import pickle
import signal
import sys

from segseek.indexing.preparing import prepare
from segseek.models.model import Model
from segseek.models.static import StaticEncoder

# Searches come first when cores are short.
_NICENESS = 10
# A task that needs more processor time than this has a parser going round in circles.
_CPU_SECONDS = 30


def main() -> None:
    tasks, results = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.nice(_NICENESS)
    parts = pickle.load(tasks)
    model = parts and Model("", StaticEncoder(*parts))
    gc.freeze()
    gc.set_threshold(50_000)
    reply: object = "ready"
    while True:
        pickle.dump(reply, results, pickle.HIGHEST_PROTOCOL)
        results.flush()
        drafts = pickle.load(tasks)
        # Left at its default, this timer's signal ends the process even inside C code.
        signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS)
        reply = prepare(drafts, model)


if __name__ == "__main__":
    try:
        main()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        os._exit(0)  # The service has gone.
