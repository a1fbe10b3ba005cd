"""No Docker engine is needed: the files are validated, and the image's steps run as plain programs."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import pytest
from benchmarks.cluster.postgres import free_port
from benchmarks.programs import need

from processes import eventually
from samples import write_project
from system import program, skipping_if_missing

ROOT = Path(__file__).parents[2]


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("name", ["compose.yaml", "compose.cluster.yaml"])
def test_the_compose_files_are_valid_and_hold_no_key(name):
    file = ROOT / "docker" / name
    output(sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", file)
    has_plugin = (
        shutil.which("docker")
        and not subprocess.run(["docker", "compose", "version"], capture_output=True).returncode
    )
    client = ["docker", "compose"] if has_plugin else [program("docker-compose", "docker-compose")]
    resolved = output(*client, "-f", file, "config")
    assert re.search(r"""SEGSEEK_API_KEY: (''|"")\n""", resolved)
    assert re.search(r"/source/code:ro|/source/code\n +read_only: true", resolved)


def test_the_images_steps_from_an_sdist_as_an_unprivileged_user():
    is_root = os.geteuid() == 0
    if is_root:
        # Root's own Python may lie where nobody else can read it.
        parts = ("/usr/lib/python3*/ensurepip", "/usr/include/python3*/Python.h")
        with skipping_if_missing():
            need(
                lambda: all(any(Path("/").glob(part[1:])) for part in parts) and "/",
                "python3-venv",
                "python3-dev",
            )
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        output(sys.executable, "-m", "build", "--sdist", "--outdir", scratch, ROOT)
        shutil.unpack_archive(next(scratch.glob("*.tar.gz")), scratch, filter="data")
        [unpacked], context = scratch.glob("segseek-*/"), scratch / "context"
        steps = (ROOT / "docker/Dockerfile").read_text()
        for *sources, target in map(str.split, re.findall(r"^COPY (?!--)(.*)", steps, re.MULTILINE)):
            (context / target).mkdir(parents=True, exist_ok=True)
            for source in (unpacked / name for name in sources):
                if source.is_dir():
                    shutil.copytree(source, context / target, dirs_exist_ok=True)
                else:
                    shutil.copy(source, context / target)
        (scratch / "data").mkdir()
        source, port = write_project(scratch / "shop"), free_port()
        if is_root:
            output("chown", "-R", "nobody", scratch)

        path = "/usr/bin:/bin" if is_root else f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        variables = {"HOME": folder, "PATH": f"{scratch}/env/bin:{path}", "CMAKE_BUILD_PARALLEL_LEVEL": "2"}
        variables |= {"SEGSEEK_DATA_DIR": f"{scratch}/data", "SEGSEEK_PORT": str(port)}
        user = {"user": "nobody", "group": "nogroup", "extra_groups": []} if is_root else {}
        options = {"env": os.environ | variables, **user}
        [install] = re.findall(r"^RUN (sh docker/install.sh) /opt/segseek$", steps, re.MULTILINE)
        output(*install.split(), scratch / "env", cwd=context, **options)
        shutil.rmtree(context)
        options["cwd"] = scratch / "data"
        probe = "import importlib.util as u; print([*filter(u.find_spec, ['torch', 'service', 'training'])])"
        assert output("python", "-c", probe, **options) == "[]\n"

        def is_healthy():
            return subprocess.run(["segseek-healthcheck"], capture_output=True, **options).returncode == 0

        assert not is_healthy()
        with subprocess.Popen(["segseek-entrypoint", "serve", source], **options) as server:
            try:
                eventually(is_healthy)
                with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client:
                    eventually(lambda: client.get("/readyz").is_success)
                    assert (client.get("/").status_code, client.get("/search?q=retry").status_code) == (
                        200,
                        401,
                    )
                    client.headers["Authorization"] = (
                        f"Bearer {(scratch / 'data/api-key').read_text().strip()}"
                    )
                    assert (
                        client.get("/search?q=retry+with+backoff").json()["results"][0]["path"]
                        == "net/retry.py"
                    )
            finally:
                server.terminate()
        assert server.returncode == 0
