"""Join a Ray cluster, or start one on this machine."""

import logging
import os
import secrets
import site
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from segseek.errors import UnreachableError


@contextmanager
def starting_head(home: Path) -> Iterator[dict[str, str]]:
    """Even with usage reporting off, a Ray head asks the clouds' metadata services where it is running,
    unless its home folder has a cluster file. So it gets a home that has. Gives the variables that this hides.
    """
    home.mkdir(exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    values = {"HOME": str(home), "PYTHONUSERBASE": site.getuserbase()}
    usual = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield usual
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(usual)


def keep_to_this_machine() -> None:
    """Call this before Ray is imported, which is when it reads these."""
    for name, value in {
        "RAY_USAGE_STATS_ENABLED": "0",
        # On any system, Ray then listens on loopback alone.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        # Without a token, any user of this machine could have Ray run code.
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        # Ray would let every other process go before the shards, which searches wait for.
        "RAY_worker_niceness": "0",
    }.items():
        os.environ.setdefault(name, value)


def connect(address: str | None, data_dir: Path) -> bool:
    """Returns False if this process had joined one already, which is then not ours to leave."""
    if address is None:
        keep_to_this_machine()
    import ray

    if ray.is_initialized():
        return False
    try:
        if address:
            ray.init(address, logging_level=logging.WARNING, log_to_driver=False)
            return True
        with starting_head(data_dir / "ray-home") as usual:
            ray.init(
                "local",
                include_dashboard=False,
                object_store_memory=256 << 20,
                runtime_env={"env_vars": usual},
                logging_level=logging.WARNING,
                log_to_driver=False,
            )
    except (ConnectionError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
        raise UnreachableError(
            f"Cannot join Ray at {address or 'this machine'}: {error}", "ray_address"
        ) from error
    return True
