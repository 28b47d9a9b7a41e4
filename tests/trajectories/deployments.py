"""Simulated deployments whose journeys are known."""

import numpy as np
import pandas as pd
import pyproj

MINUTE, HOUR, DAY = 60, 3600, 86_400
START = pd.Timestamp("2023-01-01", tz="UTC")


class Itinerary:
    """Stays and moves, in seconds and in metres east and north, as complex numbers."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.times, self.places, self.journeys = [0.0], [0j], []

    def stay(self, seconds):
        self.move(self.places[-1], seconds)

    def move(self, place, seconds):
        self.times.append(self.times[-1] + seconds)
        self.places.append(place)

    def journey(self, *steps):
        """Each step is a place to reach, or None to stay, and its seconds."""
        start = self.times[-1]
        for place, seconds in steps:
            self.move(self.places[-1] if place is None else place, seconds)
        self.journeys.append((start, self.times[-1]))

    def fixes(self, interval, roaming, origin=(10, 45), missing=0.1, name="a"):
        """The animal roams about its way, and the tag misses some fixes."""
        random = self.random
        times = np.arange(0, self.times[-1], interval)
        times = times[random.random(len(times)) >= missing]
        knots = np.arange(0, self.times[-1] + DAY, self.times[-1] / 1500)
        offsets = roaming * random.normal(size=(len(knots), 2)) @ (1, 1j)
        places = np.interp(times, self.times, self.places) + np.interp(
            times, knots, offsets
        )
        places += random.normal(0, 8, (len(times), 2)) @ (1, 1j)
        plane = pyproj.Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1])
        lon, lat = plane(places.real, places.imag, inverse=True)
        time = START + pd.to_timedelta(times, "s")
        return pd.DataFrame({"id": name, "time": time, "lon": lon, "lat": lat})

    def errors(self, found):
        """In seconds, of the starts and ends of the journeys that were found."""
        seconds = [(found[end] - START).dt.total_seconds() for end in ("start", "end")]
        return np.abs(np.column_stack(seconds) - self.journeys)


def migrant(seed, distance, years=1):
    """North in spring and south in autumn, each with a stopover of up to six weeks."""
    way = Itinerary(seed)
    uniform = way.random.uniform
    for year in range(years):
        for leaves, goal in ((75, distance * 1j), (260, 0j)):
            way.stay((365 * year + leaves + uniform(-10, 10)) * DAY - way.times[-1])
            stopover = distance * complex(uniform(-0.25, 0.25), uniform(0.3, 0.7))
            days = uniform([3, 5, 3], [8, 42, 8]) * DAY
            way.journey(*zip([stopover, None, goal], days))
    way.stay(40 * DAY)
    return way


def forager(seed, reach, unit):
    """Six loops from a nest. Each takes 10 to 25 units of time, with a rest far out."""
    way = Itinerary(seed)
    uniform = way.random.uniform
    for _ in range(6):
        way.stay(uniform(5, 15) * unit)
        far = reach * uniform(0.2, 1) * np.exp(1j * uniform(0, 2))
        places = far, None, far * np.exp(0.4j), 0j
        way.journey(*zip(places, uniform([3, 2, 2, 3], [6, 8, 5, 6]) * unit))
    way.stay(8 * unit)
    return way


def vessel(seed, speed, unit):
    """Five passages of 10 to 30 units of time, between stays of 5 to 20."""
    way = Itinerary(seed)
    uniform = way.random.uniform
    for _ in range(5):
        way.stay(uniform(5, 20) * unit)
        seconds, turns = uniform(5, 15) * unit, uniform(0, 6) + np.array([0, 0.7])
        places = way.places[-1] + np.cumsum(speed * seconds * np.exp(1j * turns))
        way.journey(*((place, seconds) for place in places))
    way.stay(8 * unit)
    return way


def with_wild_fixes(fixes, metres, seed, share=0.03):
    """A copy with some fixes thrown 1 to 10 times so far; and which these are."""
    random = np.random.default_rng(seed)
    is_wild = random.random(len(fixes)) < share
    count, spoiled = is_wild.sum(), fixes.copy()
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(
        *fixes.loc[is_wild, ["lon", "lat"]].to_numpy().T,
        random.uniform(0, 360, count),
        metres * 10 ** random.random(count),
    )
    spoiled.loc[is_wild, ["lon", "lat"]] = np.column_stack([lon, lat])
    return spoiled, is_wild


def wanderer(seed, interval, speed, size=1500):
    """Travels, searches and rests by turns."""
    way = Itinerary(seed)
    random, heading = way.random, 0.0
    for pace, turning in random.choice([(1, 0.2), (0.3, 1.5), (0, 0)], size // 30):
        for _ in range(30):
            heading += random.normal(0, turning)
            stride = pace * speed * interval * random.gamma(6, 1 / 6)
            way.move(way.places[-1] + stride * np.exp(1j * heading), interval)
    return way


def burrow_nesters(seed, count=12, origin=(-20, -16), starts_at_home=True):
    """Two-hourly fixes of birds that forage to the east, and none in the burrow."""
    tables, ways = [], []
    for bird in range(count):
        way = Itinerary([seed, bird])
        uniform = way.random.uniform
        for _ in range(way.random.integers(1, 5)):
            way.stay(uniform(6, 40) * HOUR)
            far = uniform(1.5e5, 5e5) * np.exp(1j * uniform(-0.8, 0.8))
            back, flight = far * np.exp(1j * uniform(-0.4, 0.4)), abs(far) / 7
            rest = None, uniform(6, 20) * HOUR
            way.journey((far, flight), rest, (back, 8 * HOUR), rest, (0j, flight))
        way.stay(DAY)
        fixes = way.fixes(2 * HOUR, 0, origin, 0.05, f"{origin[0]}/{bird:02}")
        seconds = (fixes.time - START).dt.total_seconds()
        is_seen = np.any([seconds.between(*span) for span in way.journeys], axis=0)
        is_seen[0] |= starts_at_home
        tables.append(fixes[is_seen])
        ways.append(way)
    return pd.concat(tables), ways
