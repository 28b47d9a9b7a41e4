"""What a column's name proposes. Its values have the last word."""

import re
from collections.abc import Iterable
from typing import Any

from geodepth.errors import InputError, Option, listing

# Patterns for `plain` names, parted by spaces. Earlier ones win.
_IDS = (
    "(track|traj|trajectory)id trajectory (flight|trip)id (series|s|storm|voyage)id "
    "shapeid",
    "individuallocalidentifier (individual|animal|organism)id mmsi icao24 "
    "(vehicle|vessel|ship)id individual animal",
    "fullid id taglocalidentifier (motus)?(tag|device|platform|deploy|transmitter)id "
    "transmitter|tagname|fieldnumber "
    "platform(number|code)|wmo|imo",
)
_TIMES = (
    "timestamp datetime isotime basedatetime (datetime|timestamp)utc utc time "
    "timeutc|utctime t epoch unixtime timeposition (utc|gps)?date(utc)?|day"
)
# The hours since the start of a forecast.
LEAD = re.compile(
    "tau|fhr|step|f(cst|orecast)(hours?|period|step)|lead(time)?(hours?|h)?"
)

JOURNEY, TRAVELLER, DEVICE, SOME_ID, LABEL, NO_ID = range(6)
SOME_TIME = len(_TIMES.split())  # lower ranks are the usual names
NO_TIME = SOME_TIME + 1


def plain(name: Any) -> str:
    """A name without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(name)).lower()


def words(name: Any) -> list[str]:
    """`utmX`, `UTM_X` and `utm x` are all utm and x."""
    found = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+", str(name))
    return [word.lower() for word in found]


def by_plain_name(columns: Iterable[Any]) -> dict[str, Any]:
    return {plain(name): name for name in reversed(list(columns))}


def find_named(columns: Iterable[Any], name: Any) -> Any:
    """The column that the user means by a name, or by its number from 0; or None."""
    columns = list(columns)
    if name in columns:
        return name
    if str(name).isdecimal() and plain(name) not in by_plain_name(columns):
        return columns[int(name)] if int(name) < len(columns) else None
    return by_plain_name(columns).get(plain(name))


class NoSuchColumnError(InputError):
    """An option names a column that this table lacks. Another table may have it."""


def named(columns: Iterable[Any], name: Any, option: str) -> Any:
    if (found := find_named(columns, name)) is None:
        raise NoSuchColumnError(
            Option(option, name),
            f" is not a column. Use one of: {listing(columns, 40)}.",
        )
    return found


def id_rank(name: Any) -> tuple[int, int]:
    """How surely a name is that of an id: its kind, and its place within the kind."""
    text = plain(name)
    for kind, patterns in enumerate(_IDS):
        for place, pattern in enumerate(patterns.split()):
            if re.fullmatch(pattern, text):
                return kind, place
    ends = (words(name) or [""])[0], (words(name) or [""])[-1]
    if {"id", "identifier"} & set(ends) or text in ("name", "file"):
        return SOME_ID, text in ("name", "file")  # names repeat between tracks
    return (LABEL if text == "callsign" else NO_ID), 0


def is_id_name(name: Any) -> bool:
    return id_rank(name)[0] < NO_ID


def time_rank(name: Any) -> tuple[int, int]:
    """How surely a name is that of the time; and UTC before local time."""
    text, own = plain(name), set(words(name))
    zone = -bool(own & {"utc", "gmt"}) + bool(own & {"local", "lmt"})
    for place, pattern in enumerate(_TIMES.split()):
        if re.fullmatch(pattern, text):
            return place, zone
    is_timely = re.search("time|date|utc|gmt|epoch|hour", text) or own & {"at", "ts"}
    return (SOME_TIME if is_timely and not is_id_name(name) else NO_TIME), zone
