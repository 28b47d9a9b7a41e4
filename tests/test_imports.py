"""What imports what."""

import subprocess
import sys

import pytest

from geodepth import GeoDepthError
from tests.shapes import parallel_tracks


def python(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


def test_import_loads_nothing_heavy():
    heavy = "{'numba', 'matplotlib', 'dask', 'folium'}"
    assert (
        python(f"import sys, geodepth; print({heavy} & set(sys.modules))") == "set()\n"
    )


@pytest.mark.parametrize(
    "order", ["geodepth, dask_geopandas", "dask_geopandas, geodepth"]
)
def test_the_dask_accessor_appears_in_either_order(order):
    assert (
        python(
            f"import {order}; print(hasattr(dask_geopandas.GeoSeries, 'curvedepth'))"
        )
        == "True\n"
    )


def test_a_missing_extra_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(GeoDepthError, match=r"pip install .*\[plot\]"):
        parallel_tracks().curvedepth.plot()
