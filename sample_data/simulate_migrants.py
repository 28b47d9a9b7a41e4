"""Makes migrants.csv.gz: invented birds, in the columns of a Movebank export.

Twelve birds winter in Iberia and breed near the Baltic, for two years. In spring they
pass France further east than in autumn. Each keeps to its own side of the flyway, and
one is blown out over the Bay of Biscay once. A few fixes are wild.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

BIRDS, YEARS, HOURS_APART = 12, 2, 6
PLANE = pyproj.Proj(proj="aeqd", lon_0=2, lat_0=46, units="km")
WINTER, SUMMER = complex(*PLANE(-5.5, 39)), complex(*PLANE(12, 52.8))
LEFT = 1j * (SUMMER - WINTER) / abs(SUMMER - WINTER)
random = np.random.default_rng(7)


def scatter(km: float, count: int = 1) -> np.ndarray:
    return random.normal(0, km, (count, 2)) @ (1, 1j)


def bump(along: np.ndarray, middle: float, width: float) -> np.ndarray:
    return np.exp(-(((along - middle) / width) ** 2))


def flyway(ranges: np.ndarray, left_km: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Northwards, with bends of its own."""
    bends = sum(
        random.normal(0, 22 / k) * np.sin(k * np.pi * along) for k in range(1, 9)
    )
    return ranges[0] + along * (ranges[1] - ranges[0]) + LEFT * (left_km + bends)


def itinerary(bird: int) -> tuple[np.ndarray, np.ndarray]:
    """Days since the start, and places in km east and north as complex numbers."""
    ranges, habit = np.array([WINTER, SUMMER]) + scatter(35, 2), random.normal(0, 35)
    along = np.linspace(0, 1, 60)
    days, places = [np.zeros(1)], [ranges[:1]]
    for year in range(YEARS):
        for is_spring in (True, False):
            left = (habit - 40) * np.sin(np.pi * along)
            left += (-130 if is_spring else 60) * bump(along, 0.56, 0.17)
            if (bird, year, is_spring) == (4, 1, False):
                left += 380 * bump(along, 0.4, 0.07)
            way = flyway(ranges, left, along)
            leaves = 365 * year + (65 if is_spring else 275) + random.uniform(-10, 10)
            stopover = (along > random.uniform(0.55, 0.8)) * random.uniform(3, 12)
            days.append(leaves + along * random.uniform(8, 13) + stopover)
            places.append(way if is_spring else way[::-1])
    return np.concatenate(days), np.concatenate(places)


def fixes(bird: int) -> pd.DataFrame:
    hours = np.arange(0, 365 * 24 * YEARS, HOURS_APART)
    hours = hours[random.random(len(hours)) > 0.05]  # the tag misses some
    places = np.interp(hours / 24, *itinerary(bird)) + scatter(1.5, len(hours))
    places += scatter(3000, len(hours)) * (random.random(len(hours)) < 0.001)
    lon, lat = PLANE(places.real, places.imag, inverse=True)
    return pd.DataFrame(
        {
            "timestamp": pd.Timestamp("2021-01-01") + pd.to_timedelta(hours, "h"),
            "location-long": lon.round(3),
            "location-lat": lat.round(3),
            "individual-local-identifier": f"B{bird + 1:02}",
        }
    )


if __name__ == "__main__":
    pd.concat(map(fixes, range(BIRDS))).to_csv(
        Path(__file__).with_name("migrants.csv.gz"),
        index=False,
        compression={"method": "gzip", "mtime": 0},
    )
