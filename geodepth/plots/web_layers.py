"""The layers of the web map, as GeoJSON features that carry their own looks."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from geodepth.curves import Curves, concatenate, from_line
from geodepth.errors import InputError
from geodepth.frames.groups import Group
from geodepth.frames.packing import rows_with, unpack
from geodepth.frames.projection.crs import WGS84, metres_in_unit
from geodepth.frames.ranks import shown_ranking
from geodepth.frames.study import Study
from geodepth.inference.prediction_region import promise, regions
from geodepth.io.writing.colours import BLUE, GREEN, GREY, VERMILION, depth_colour
from geodepth.outliers.flags import descriptions, outlier_flags
from geodepth.plots.canvas import unbroken_longitudes
from geodepth.plots.labels import group_colours, group_names
from geodepth.plots.style import depth_scale, line_width, traffic_width
from geodepth.plots.web_text import inert, tooltips
from geodepth.routes.grouping import in_routes
from geodepth.summaries.boxplot import central_bands
from geodepth.summaries.extent import extent_in_view
from geodepth.summaries.median_line import median_lines

_MOST_VERTICES = 300_000  # that a browser still pans with ease
_FINEST = 1e-5  # degrees, about a metre
_PLACES = 6
_BEYOND_ANY_MAP = 1e10  # metres

Feature = dict[str, Any]


class Layer(NamedTuple):
    features: list[Feature]
    is_on: bool


class WebLayers:
    """In WGS 84, with longitudes that run on past 180°."""

    def __init__(self, study: Study) -> None:
        places = list(map(_checked_lonlat, study.whole.groups))
        self._study, self._routed = study, in_routes(study)
        whole, shown = study.whole.groups, shown_ranking(study)
        self._rows = np.concatenate([group.tracks.rows for group in whole])
        self._depth = shown.depth[self._rows]
        self.scale = depth_scale(self._depth)

        extents = list(map(extent_in_view, whole))
        in_view = [xy[own.is_in_view] for own, xy in zip(extents, places)]
        rows = np.concatenate([e.group.tracks.rows[e.whole_tracks] for e in extents])
        in_view += [  # a route is in view, however far off it lies
            _lonlat(g, g.curves.xy[extent_in_view(g).is_in_view])
            for g in self._routed.groups
            if not np.isin(g.tracks.rows, rows).all()
        ]
        lonlat = np.vstack(in_view)
        canvas = unbroken_longitudes(lonlat[:, 0], WGS84)
        self._middle, seen = canvas.middle_longitude, canvas.from_lonlat(lonlat)
        self.bounds = [seen.min(axis=0)[::-1].tolist(), seen.max(axis=0)[::-1].tolist()]
        self._shapes = _thinned(
            self._lines([g.curves._replace(xy=xy) for g, xy in zip(whole, places)])
        )

        are_fresh = study.fingerprints().fits_the_tracks(shown.prefix, "outlying")
        self._tips = tooltips(shown.table, shown.prefix, are_fresh)
        self._colours = group_colours(self._routed.groups)
        self._names = group_names(self._routed.groups)
        self._are_several = len(self._names) > 1

    def all(self, fraction: float, threshold: float | None) -> dict[str, Layer]:
        """From the bottom up. Several groups open by route, and one by depth."""
        study, routed = self._study, self._routed
        flagged = study if routed.stored_prefix("outlying") is None else routed
        is_typical = shown_ranking(study).is_typical
        is_odd = outlier_flags(flagged, threshold)
        for row, words in descriptions(flagged, is_odd).items():
            self._tips[row] = self._tips[row].replace(
                "</strong>", f"</strong><br>Outlier: {words}"
            )
        by_route = len(study.groups) > 1
        layers = {
            "Tracks": Layer(self._tracks(), True),
            "Corridors": Layer(self._corridors(fraction), False),
            "Outliers": Layer(self._some(is_odd, VERMILION), False),
            "Routes": Layer(self._routes(), by_route),
            "Typical tracks": Layer(self._some(is_typical, "black", 4), not by_route),
        }
        return {name: layer for name, layer in layers.items() if layer.features}

    def region(self, coverage: float | None, unit: Any) -> dict[str, Layer]:
        """Of the groups that were asked for, and not of the routes that we found."""
        if coverage is None:
            return {}
        groups, words = self._study.groups, promise(coverage, unit)
        features = [
            _feature(self._area(group, own.shape), _about(name, words), color=GREEN)
            for group, name, own in zip(
                groups, group_names(groups), regions(self._study, coverage, unit)
            )
            if own is not None
        ]
        return {"Prediction region": Layer(features, True)}

    def _tracks(self) -> list[Feature]:
        """Each has a second look, for while the routes are shown."""
        places = map(np.array, range(len(self._colours)))
        route = self._routed.by_row(places, -1)[self._rows]
        weight = max(2 * line_width(len(self._rows)), 1)
        depth, features = self._depth, []
        for track in np.argsort(np.nan_to_num(depth), kind="stable").tolist():
            is_stray = np.isnan(depth[track])
            colour = GREY if is_stray else depth_colour(self.scale(depth[track]))
            feature = self._track(track, colour, weight)
            feature["properties"]["faint"] = [*self._colours, GREY][route[track]]
            features.append(feature)
        return features

    def _some(self, flags: np.ndarray, colour: str, weight: float = 2) -> list[Feature]:
        tracks = np.flatnonzero(flags[self._rows]).tolist()
        return [self._track(track, colour, weight) for track in tracks]

    def _track(self, track: int, colour: str, weight: float) -> Feature:
        tip = self._tips[self._rows[track]]
        return _feature(self._shapes[track], tip, color=colour, weight=round(weight, 1))

    def _routes(self) -> list[Feature]:
        features, groups = [], self._routed.groups
        busiest = max((group.curves.size for group in groups), default=1)
        for at, (group, line) in enumerate(zip(groups, median_lines(self._routed))):
            if line.is_common and np.ptp(line.xy, axis=0).any():
                [shape] = self._lines([from_line(_lonlat(group, line.xy))])
                width = 1.5 * traffic_width(group.curves.size, busiest)
                tip = _about(
                    self._names[at], f"Median line of {group.curves.size:,} tracks"
                )
                feature = _feature(shape, tip, color=self._colours[at], weight=width)
                feature["properties"]["name"] = inert(self._names[at])
                features.append(feature)
        return features

    def _corridors(self, fraction: float) -> list[Feature]:
        study = self._routed if self._routed is self._study else self._routed.roughly()
        features, bands = [], central_bands(study, fraction)
        for at, (group, band) in enumerate(zip(self._routed.groups, bands)):
            if band.area:
                colour = self._colours[at] if self._are_several else BLUE
                tip = _about(self._names[at], f"Central {fraction:.0%}")
                area = self._area(group, band)
                features.append(_feature(area, tip, color=colour, weight=1.5))
        return features

    def _lines(self, lonlat: list[Curves]) -> np.ndarray:
        curves = concatenate(lonlat)
        for part in np.split(curves.xy, curves.part_starts[1:-1]):
            part[:, 0] = np.unwrap(part[:, 0], period=360)
            part[:, 0] -= 360 * round((part[:, 0].mean() - self._middle) / 360)
        return unpack(curves._replace(xy=curves.xy.round(_PLACES)))

    def _area(self, group: Group, area: shapely.Geometry) -> shapely.Geometry:
        """Cut at 180°, since it may go round a pole, and moved to beside the tracks."""
        area = shapely.segmentize(area, area.length / 500)
        parts = shapely.get_parts(group.plane.unproject(np.array([area]), WGS84))
        turns = [round((self._middle - part.centroid.x) / 360) for part in parts]
        moved = [translate(part, 360 * turn) for part, turn in zip(parts, turns)]
        return shapely.transform(shapely.union_all(moved), lambda xy: xy.round(_PLACES))


def _about(name: str, words: str) -> str:
    return f"<strong>{inert(name)}</strong><br>{words}" if name else words


def _lonlat(group: Group, xy: np.ndarray) -> np.ndarray:
    return group.plane.leave(xy, WGS84)


def _checked_lonlat(group: Group) -> np.ndarray:
    """PROJ finds a place for any number at all in some projections."""
    xy, crs = group.curves.xy, group.plane.crs
    is_off = ~np.isfinite(lonlat := _lonlat(group, xy)).all(axis=1)
    is_off |= (np.abs(xy) * metres_in_unit(crs) > _BEYOND_ANY_MAP).any(axis=1)
    if is_off.any():
        raise InputError(
            f"{rows_with(is_off, group.curves, group.tracks.labels)} positions that "
            "are not on the globe. Check the frame's CRS, or draw a plot."
        )
    return lonlat


def _thinned(lines: np.ndarray) -> np.ndarray:
    """As little as it takes, and most maps not at all. Four fixes a track may stay."""
    budget = max(_MOST_VERTICES, 4 * shapely.get_num_geometries(lines).sum())
    tolerance = _FINEST
    while shapely.get_num_coordinates(lines).sum() > budget and tolerance < 1:
        thin = shapely.simplify(lines, tolerance, preserve_topology=False)
        lines = np.where(shapely.length(thin) > 0, thin, lines)
        tolerance *= 2
    return lines


def _feature(shape: shapely.Geometry, tip: str, **style: Any) -> Feature:
    properties = {"style": style, "tip": tip}
    if not shape.length:  # a line of no length would not show
        shape = shapely.Point(shapely.get_coordinates(shape)[0])
    geometry = shape.__geo_interface__
    return {"type": "Feature", "geometry": geometry, "properties": properties}
