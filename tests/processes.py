"""Run segseek as users do: as a process of its own."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

COMMAND = [sys.executable, "-m", "segseek"]


def run(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
    )


def eventually(probe, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


@contextmanager
def serving(data_dir, *arguments, **environment):
    """A client of a real server, once it is ready. `client.process` is the server, and `client.log` its output."""
    with tempfile.NamedTemporaryFile("r") as log, open(log.name, "w") as sink:  # noqa: PTH123
        command = [*COMMAND, "serve", "--port", "0", "--data-dir", str(data_dir), *map(str, arguments)]
        process = subprocess.Popen(command, stdout=sink, stderr=sink, env=os.environ | environment)

        def address():
            log.seek(0)
            text = log.read()
            assert process.poll() is None, text
            return re.search(r"Listening on (http:[\w.:/]+)", text)

        try:
            with httpx.Client(base_url=eventually(address)[1], timeout=60, trust_env=False) as client:
                client.process, client.log, client.url = process, Path(log.name), str(client.base_url)
                eventually(lambda: client.get("/readyz").status_code == 200)
                yield client
        finally:
            process.terminate()
            process.wait(30)


def finished(client, accepted):
    assert accepted.status_code == 202, accepted.text

    def job():
        body = client.get(f"/jobs/{accepted.json()['id']}").json()
        return body["state"] in ("done", "failed") and body

    return eventually(job)
