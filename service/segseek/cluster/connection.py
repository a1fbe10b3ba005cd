"""Join a Ray cluster, or start one on this machine."""

import logging
import os
import site
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from segseek.errors import UnreachableError


def quiet_home(folder: Path) -> dict[str, str]:
    """Variables for a Ray head. Even with usage reporting off, it asks the clouds' metadata services where
    it is running, unless its home folder has a cluster file."""
    folder.mkdir(exist_ok=True)
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {"HOME": str(folder), "PYTHONUSERBASE": site.getuserbase()}


def connect(address: str | None, data_dir: Path) -> bool:
    """Returns False if this process had joined one already, which is then not ours to leave."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    if address is None:
        # Ray then keeps to the loopback address. It reads this when it is imported.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    import ray

    if ray.is_initialized():
        return False
    try:
        if address:
            ray.init(address, logging_level=logging.WARNING, log_to_driver=False)
            return True
        with _variables(quiet_home(data_dir / "ray-home")) as usual:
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


@contextmanager
def _variables(values: dict[str, str]) -> Iterator[dict[str, str]]:
    """Gives those that they replace."""
    usual = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield usual
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(usual)
