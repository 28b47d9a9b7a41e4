import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import geodepth
from tests.shapes import SAMPLES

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
