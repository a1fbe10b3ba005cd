"""Find code from a plain-language description."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from segseek.facade import Segseek

__all__ = ["Segseek"]


def __getattr__(name: str) -> Any:
    # On demand, so that `segseek --help` and worker processes do not load the whole service.
    if name == "Segseek":
        from segseek.facade import Segseek

        return Segseek
    raise AttributeError(f"module 'segseek' has no attribute {name!r}")
