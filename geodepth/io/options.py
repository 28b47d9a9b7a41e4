"""The options of one read."""

import codecs
import copy
from dataclasses import dataclass, field
from typing import Any

from geopandas import GeoDataFrame

from geodepth.errors import InputError, InputTypeError, Option
from geodepth.frames.projection.crs import looks_like_degrees, parse_crs
from geodepth.options import check_choice
from geodepth.trajectories.options import Cuts
from geodepth.trajectories.report import Report

_PLANAR = "planar"
Z_UNITS = {  # in metres
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("fl", "flightlevel"), 30.48),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    "cm": 0.01,
}
NOT_TRACKS = "It holds no lines and no points. Polygons open with geopandas.read_file."
OTHER_FORMATS = (
    "For a format that geodepth does not read, load the fixes into a pandas table and "
    "pass that to geodepth.tracks_from_points."
)


class NoTracksError(InputError):
    """A sound file that holds something else. In a folder it is passed over."""


@dataclass
class Settings:
    """See `read_tracks` for their meaning."""

    id: Any = None
    time: Any = None
    x: Any = None
    y: Any = None
    crs: Any = None
    dayfirst: bool | None = None
    layer: str | None = None
    encoding: str | None = None
    cuts: Cuts = field(default_factory=Cuts)
    z: Any = None
    z_unit: str | None = None
    has_z_in_metres: bool = True  # by its format, if a geometry has a Z
    is_side_table: bool = False  # which needs no positions
    deployments: Any = None  # Movebank's reference table, if one was found
    report: Report = field(default_factory=Report)

    def __post_init__(self) -> None:
        self.id, self.time = _as_list(self.id), _as_list(self.time)
        if (self.x is None) != (self.y is None):
            raise InputError("Give ", Option("x"), " and ", Option("y"), " together.")
        if self.crs is not None and not self.is_planar:
            self.crs = parse_crs(self.crs, Option("crs"))
        if isinstance(self.z, bool | list | tuple):
            raise InputTypeError(
                Option("z"), f" must be a column or 'auto', not {self.z!r}."
            )
        if self.z_unit is not None:
            self.z_unit = str(self.z_unit).lower()
            check_choice("z_unit", self.z_unit, Z_UNITS)
            if self.z is None:
                raise InputError(Option("z_unit"), " goes with ", Option("z"), ".")
        if not isinstance(self.layer, str | None):
            raise InputTypeError(
                Option("layer"), f" must be one name, not {self.layer!r}."
            )
        if self.dayfirst not in (None, True, False):
            raise InputTypeError(
                Option("dayfirst"), f" must be True or False, not {self.dayfirst!r}."
            )
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, TypeError) as error:
            raise InputError(
                Option("encoding", self.encoding),
                " is not known. Try 'cp1252' or 'shift_jis'.",
            ) from error

    @property
    def is_planar(self) -> bool:
        return isinstance(self.crs, str) and self.crs == _PLANAR

    @property
    def is_geographic(self) -> bool:
        return self.crs is not None and not self.is_planar and self.crs.is_geographic

    @property
    def wants_fixes(self) -> bool:
        """From a format that could give lines as well."""
        return self.report.keeps_fixes or bool(self.cuts.needing_fixes())

    def for_trial(self) -> "Settings":
        """A copy with a report of its own, which may be thrown away."""
        other = copy.copy(self)
        other.report = Report(
            keeps_timelines=self.report.keeps_timelines,
            keeps_fixes=self.report.keeps_fixes,
        )
        return other

    def crs_or(self, declared: Any) -> Any:
        """The CRS of the positions: the user's word beats the file's."""
        return None if self.is_planar else declared if self.crs is None else self.crs

    def relabel(self, table: GeoDataFrame) -> Any:
        """As `crs_or`, with a remark if that overrules a plausible CRS."""
        declared, crs = table.crs, self.crs_or(table.crs)
        if declared is None or declared.equals(crs, ignore_axis_order=True):
            return crs
        if declared.is_geographic == looks_like_degrees(
            table.total_bounds.reshape(2, 2)
        ):
            self.report.remark(
                f"The file says {declared.name!r}; ",
                Option("crs"),
                " relabelled its coordinates without converting them.",
            )
        return crs


def _as_list(names: Any) -> list[Any] | None:
    if names is None:
        return None
    return list(names) if isinstance(names, list | tuple) else [names]
