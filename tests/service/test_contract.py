"""Schemathesis sends what openapi.json allows, and what it does not. EXAMPLES sets how many of each."""

import os
import subprocess
import sys
from pathlib import Path

from processes import serving

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)


def test_no_request_gets_a_5xx_or_an_undescribed_answer(tmp_path, project):
    # With no host allowed, a generated URL is refused before anything is contacted.
    with serving(tmp_path / "data", project, SEGSEEK_GIT_HOSTS="[]", SEGSEEK_GIT_SCHEMES="[]") as client:
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            Path(__file__).parents[2] / "openapi.json",
        ]
        options = ["--url", client.url, "--checks", CHECKS, "--seed", "0", "--generation-database", "none"]
        limits = ["--max-examples", os.environ.get("EXAMPLES", "8"), "--phases", "examples,coverage,fuzzing"]
        done = subprocess.run([*command, *options, *limits], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, "\n".join(line[:200] for line in done.stdout.splitlines())
