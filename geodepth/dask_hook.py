"""Register the Dask accessor whenever dask-geopandas is imported, but not before."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_TRIGGER, _ACCESSOR = "dask_geopandas", "geodepth.dask_accessor"


def install() -> None:
    if _TRIGGER in sys.modules:
        importlib.import_module(_ACCESSOR)
    else:
        sys.meta_path.insert(0, _AfterImport())


class _AfterImport:
    """Finds dask-geopandas the usual way, and imports the accessor once it has run."""

    _is_searching = False

    def find_spec(
        self, name: str, path: Any = None, target: Any = None
    ) -> ModuleSpec | None:
        if name != _TRIGGER or self._is_searching:
            return None
        self._is_searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._is_searching = False
        if spec is not None:
            run = spec.loader.exec_module

            def run_then_register(module: ModuleType) -> None:
                run(module)
                importlib.import_module(_ACCESSOR)

            spec.loader.exec_module = run_then_register
        return spec
