"""Find code from a plain-language description."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from segseek.client import AsyncClient, Client
    from segseek.facade import Segseek

__all__ = ["AsyncClient", "Client", "Segseek"]


def __getattr__(name: str) -> Any:
    # On demand, so that `segseek --help` and worker processes do not load the whole service.
    if name in __all__:
        return getattr(import_module("segseek.facade" if name == "Segseek" else "segseek.client"), name)
    raise AttributeError(f"module 'segseek' has no attribute {name!r}")
