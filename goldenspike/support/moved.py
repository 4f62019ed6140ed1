"""The modules that earlier releases had at other paths. Importing one of those gives the module where it is now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "goldenspike.analysis": "goldenspike.output.summary",
    "goldenspike.atomic": "goldenspike.support.atomic",
    "goldenspike.download": "goldenspike.remote.download",
    "goldenspike.fetch": "goldenspike.remote.fetch",
    "goldenspike.io.accessions": "goldenspike.remote.geo",
    "goldenspike.tables": "goldenspike.support.tables",
}


class MovedModules:
    """For `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
