import gc

import matplotlib
import matplotlib.pyplot as plt
import pytest
from distributed import Client, LocalCluster
from hypothesis import HealthCheck, settings

import geodepth
from tests.benchmarks.workloads import bundle
from tests.shapes import METHODS, SAMPLES

gc.set_threshold(50_000)  # with numba and Dask loaded, a full collection is slow
matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def hurricanes():
    return geodepth.read_tracks(SAMPLES / "hurricanes.csv")


@pytest.fixture(scope="session")
def flights():
    return geodepth.read_tracks(SAMPLES / "flights.csv")


@pytest.fixture(scope="session")
def buffalo():
    return geodepth.read_tracks(SAMPLES / "buffalo.csv")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def client():
    for options in METHODS:  # compile once here, not in each worker
        geodepth.curve_depth(bundle(3, 3), **options)
    with (
        LocalCluster(
            2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="fixes.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return geodepth.read_tracks(path, **options)

    return write_and_read
