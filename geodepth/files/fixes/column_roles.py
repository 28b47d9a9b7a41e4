"""Find the position and time columns by their usual names."""

import re
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

from geodepth.errors import InputError, Option, listing
from geodepth.files.read_options import Settings

# Names are compared as `plain` makes them. Earlier ones win.
LONGITUDES = ("longitude", "lon", "long", "lng")
LATITUDES = ("latitude", "lat")
PLANAR_PAIRS = (
    ("x", "y"),
    ("easting", "northing"),
    ("utmeasting", "utmnorthing"),
    ("utmx", "utmy"),
    ("coordsx1", "coordsx2"),
    ("xcoord", "ycoord"),
    ("pointx", "pointy"),
)
PREFERRED_AFFIXES = ("", "location", "decimal", "gps")
SEGMENT_ENDS = (("begin", "end"), ("start", "end"), ("from", "to"), ("1", "2"))
WKT_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "shape")
PAIR_NAMES = ("position", "latlon", "latlng")  # "latitude,longitude" in one cell
TIME_NAMES = (
    "timestamp",
    "datetime",
    "isotime",
    "basedatetime",
    "datetimeutc",
    "timestamputc",
    "utc",
    "time",
    "timeutc",
    "utctime",
    "t",
    "epoch",
    "unixtime",
    "timeposition",
)
DATE_NAMES = ("date", "dateutc", "utcdate", "gpsdate", "day")
SEQUENCE_NAMES = ("shapeptsequence", "sequence", "seq", "pointorder")
CALENDAR_PARTS = ("year", "month", "day", "hour", "minute", "second")


class Position(NamedTuple):
    """Where a table keeps its positions."""

    kind: str  # "lonlat", "xy", "segments", "pair" or "wkt"
    columns: tuple[Any, ...]


def plain(name: Any) -> str:
    """A name without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(name)).lower()


def by_plain_name(columns: Iterable[Any]) -> dict[str, Any]:
    return {plain(name): name for name in reversed(list(columns))}


def named(columns: Iterable[Any], name: Any, option: str) -> Any:
    """The column that the user means by a name."""
    columns = list(columns)
    found = name if name in columns else by_plain_name(columns).get(plain(name))
    if found is None:
        raise InputError(
            Option(option, name),
            f" is not a column. Use one of: {listing(columns, 40)}.",
        )
    return found


def find_position(columns: Iterable[Any], settings: Settings) -> Position | None:
    columns = list(columns)
    names = by_plain_name(columns)
    if settings.x is not None:
        if not {plain(settings.x), plain(settings.y)} <= set(names):
            return None
        pair = named(columns, settings.x, "x"), named(columns, settings.y, "y")
        return Position("lonlat" if _degree_pairs(by_plain_name(pair)) else "xy", pair)

    wkt = next((Position("wkt", (names[n],)) for n in WKT_NAMES if n in names), None)
    if wkt and plain(wkt.columns[0]) != "shape":  # "shape" often holds just a type
        return wkt
    pairs = _degree_pairs(names)
    planar = [
        (names[x], names[y]) for x, y in PLANAR_PAIRS if x in names and y in names
    ]
    if planar and settings.crs is not None and not _is_geographic(settings):
        return Position("xy", planar[0])
    for affix in PREFERRED_AFFIXES:
        if affix in pairs:
            return Position("lonlat", pairs[affix])
    for begin, end in SEGMENT_ENDS:
        if begin in pairs and end in pairs:
            return Position("segments", pairs[begin] + pairs[end])
    if len(pairs) > 1:
        raise InputError(
            f"There are several positions: {listing(pairs.values())}. Choose one with ",
            Option("x"),
            " and ",
            Option("y"),
            ".",
        )
    if pairs or planar:
        return (
            Position("lonlat", *pairs.values()) if pairs else Position("xy", planar[0])
        )
    return next((Position("pair", (names[n],)) for n in PAIR_NAMES if n in names), wkt)


def _is_geographic(settings: Settings) -> bool:
    return not settings.is_planar and bool(settings.crs.is_geographic)


def _degree_pairs(names: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Longitude and latitude columns whose names differ in nothing else."""

    def affixes(words: tuple[str, ...]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for word, (name, column) in product(words, names.items()):
            if word in name:
                found.setdefault(name.replace(word, "", 1), column)
        return found

    lons, lats = affixes(LONGITUDES), affixes(LATITUDES)
    return {affix: (lons[affix], lats[affix]) for affix in lons if affix in lats}


def find_time(columns: Iterable[Any], settings: Settings) -> tuple[Any, ...]:
    """The time column; or date and clock; or year, month, day and so on; or none."""
    columns = list(columns)
    if settings.time is not None:
        given = (
            settings.time
            if isinstance(settings.time, list | tuple)
            else [settings.time]
        )
        return tuple(named(columns, name, "time") for name in given)
    names = by_plain_name(columns)
    times = [names[name] for name in TIME_NAMES if name in names]
    if not times:
        alike = r"timestamp|datetime|^(gps|fix|obs|acquisition|local|event)time$|edat$"
        times = [column for name, column in names.items() if re.search(alike, name)]
        if len(times) > 1:
            raise InputError(
                f"There are several times: {listing(times)}. Choose one with ",
                Option("time"),
                ".",
            )
    if not times and all(part in names for part in CALENDAR_PARTS[:3]):
        return tuple(names[part] for part in CALENDAR_PARTS if part in names)
    dates = [names[name] for name in DATE_NAMES if name in names]
    if dates and not times and "hour" in names:
        return dates[0], *(names[part] for part in CALENDAR_PARTS[3:] if part in names)
    order = [names[name] for name in SEQUENCE_NAMES if name in names]
    return (*dates[:1], *times[:1]) or tuple(order[:1])


def find_segment_times(columns: Iterable[Any], settings: Settings) -> tuple[Any, ...]:
    """The times of a segment's two ends, one time for both, or none."""
    names = by_plain_name(columns)
    for word, ends in product((*TIME_NAMES, "date"), SEGMENT_ENDS):
        for pair in ([word + end for end in ends], [end + word for end in ends]):
            if settings.time is None and all(name in names for name in pair):
                return tuple(names[name] for name in pair)
    return find_time(columns, settings)[-1:] * 2
