"""A package's public names, each imported on first use, so that a job loads only what it needs."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any


def on_first_use(package: str, names_in: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """The package's `__getattr__`. It gives the modules that key `names_in`, and the names in each."""

    def find(name: str) -> Any:
        for module, names in names_in.items():
            if name == module or name in names:
                loaded = import_module(f"{package}.{module}")
                return loaded if name == module else getattr(loaded, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
