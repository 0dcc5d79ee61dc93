"""Queueing networks from four papers, with the tools to check what the papers claim."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

__version__ = "0.1.0"

if _TYPE_CHECKING:
    from . import overflow, style
    from ._compendium.claims import AtLeast, AtMost, Interval, Mend
    from ._compendium.study import Study
    from ._core.errors import ConvergenceError, ModelError
    from .overflow import FluidNetwork

__all__ = [
    "AtLeast",
    "AtMost",
    "ConvergenceError",
    "FluidNetwork",
    "Interval",
    "Mend",
    "ModelError",
    "Study",
    "overflow",
    "style",
]

# Names load on first use, so that the command line starts without NumPy.
_HOMES = {
    "._compendium.claims": ("AtLeast", "AtMost", "Interval", "Mend"),
    "._compendium.study": ("Study",),
    "._core.errors": ("ConvergenceError", "ModelError"),
    ".overflow": ("FluidNetwork",),
}


def __getattr__(name: str) -> _Any:
    if name not in __all__:
        raise AttributeError(f"module 'qnet' has no attribute {name!r}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_import_module(home, __name__), name)
            return globals()[name]
    return _import_module(f".{name}", __name__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
