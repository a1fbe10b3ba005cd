"""What a test needs from the system. Where that cannot be had the test is skipped, but never in CI."""

import os
import shutil
from contextlib import contextmanager

import pytest
from benchmarks.programs import need


@contextmanager
def skipping_if_missing():
    try:
        yield
    except FileNotFoundError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))


def program(names, *packages):
    with skipping_if_missing():
        return need(lambda: next(filter(None, map(shutil.which, names.split())), None), *packages)
