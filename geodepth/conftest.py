"""What the docstring examples take for granted. Not part of the installed package."""

from pathlib import Path
from typing import Any

import geopandas
import pytest

import geodepth


@pytest.fixture(autouse=True)
def _example_setting(
    doctest_namespace: dict[str, Any], monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    doctest_namespace.update(geodepth=geodepth, geopandas=geopandas, folder=tmp_path)
    monkeypatch.chdir(Path(__file__).parents[1])
