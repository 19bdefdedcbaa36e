"""Lets programs import a module without naming its layer: `wavetally.profile` is the one in `descriptions`.

These paths are released, so they stay. Each gives the module itself, not a copy, and loads nothing sooner.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MODULES_BY_LAYER = {
    "ground": ("errors", "settings"),
    "descriptions": ("patterns", "profile", "recording", "signal"),
    "sources": ("readers", "reduction", "stream"),
    "boards": ("ambulatory", "device", "doctor", "flashing", "ports"),
    "methods": ("analysis", "interpretation", "segmentation", "sleep", "spectra"),
    "tools": ("exporting", "monitor"),
}
_LAYER_OF = {module: layer for layer, modules in _MODULES_BY_LAYER.items() for module in modules}


def _full_path(name: str) -> str | None:
    package, _, rest = name.partition(".")
    layer = _LAYER_OF.get(rest.partition(".")[0])
    return f"{package}.{layer}.{rest}" if layer and package == __package__ else None


class _Importer:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        full_path = _full_path(name)
        return ModuleSpec(name, self, loader_state=full_path) if full_path else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Take Python's empty module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def install() -> None:
    """Come first, or Python would find the modules below a short path by itself, and load them twice."""
    sys.meta_path.insert(0, _Importer())  # type: ignore[arg-type]
