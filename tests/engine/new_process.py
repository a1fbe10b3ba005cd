"""For what happens only as Python starts or exits."""

import os
import subprocess
import sys
from pathlib import Path

from segseek import _engine


def run_in_new_process(code, **environment):
    """Runs `code` with `_engine` imported from the very build under test, which may be a sanitized one."""
    prelude = f"import sys; sys.path.append({str(Path(_engine.__file__).parent)!r}); import _engine\n"
    return subprocess.run(
        [sys.executable, "-c", prelude + code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=60,
    )
