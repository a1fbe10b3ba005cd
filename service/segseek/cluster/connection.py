"""Join a Ray cluster, or start one on this machine."""

import logging
import os

from segseek.errors import UnreachableError


def connect(address: str | None) -> bool:
    """Returns False if this process had joined one already, which is then not ours to leave."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    if address is None:
        # Ray then keeps to the loopback address. It reads this when it is imported.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    import ray

    if ray.is_initialized():
        return False
    own = {} if address else {"include_dashboard": False, "object_store_memory": 256 << 20}
    try:
        ray.init(address or "local", logging_level=logging.WARNING, log_to_driver=False, **own)
    except (ConnectionError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
        raise UnreachableError(
            f"Cannot join Ray at {address or 'this machine'}: {error}", "ray_address"
        ) from error
    return True
