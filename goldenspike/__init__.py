"""Differential expression for microarrays and other expression matrices."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from goldenspike.errors import AnalysisWarning, InputError
from goldenspike.support.moved import MovedModules

if TYPE_CHECKING:
    from goldenspike import datasets, io, pl, pp, tl
    from goldenspike.io import read
    from goldenspike.output import write_results

__version__ = "0.1.0"
__all__ = ["AnalysisWarning", "InputError", "datasets", "io", "pl", "pp", "read", "tl", "write_results"]
_FUNCTIONS = {"read": "goldenspike.io", "write_results": "goldenspike.output"}
sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and small workflow jobs start quickly.
    if name in _FUNCTIONS:
        return getattr(import_module(_FUNCTIONS[name]), name)
    if name in __all__:
        return import_module(f"goldenspike.{name}")
    raise AttributeError(f"module 'goldenspike' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
