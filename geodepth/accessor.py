"""`gdf.curvedepth`: signatures and docstrings. The work is done elsewhere."""

import contextlib
from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.comparison import Comparison
from geodepth.frames import ranks, results
from geodepth.frames.study import Study
from geodepth.frames.tracks import Frame
from geodepth.inference import comparison, prediction_region, repeatability
from geodepth.options import DEFAULT_THRESHOLD, Options, RouteOptions
from geodepth.outliers import flags
from geodepth.plots import figure, web_map
from geodepth.routes import classification, finding
from geodepth.routes.grouping import open_study
from geodepth.signatures import (
    CompareOptions,
    NearnessOptions,
    PointOptions,
    ProfileOptions,
    RankOptions,
    ShapeOptions,
    shows_options,
)
from geodepth.summaries import (
    central_region,
    contours,
    deepest_point,
    median_line,
    offsets,
    profile,
    subtracks,
)
from geodepth.summaries.point_depth import COARSE_TOL
from geodepth.trajectories import measures


@pd.api.extensions.register_dataframe_accessor("curvedepth")
@pd.api.extensions.register_series_accessor("curvedepth")
class CurveDepthAccessor:
    """Curve stabbing depth on a GeoDataFrame or GeoSeries of tracks.

    `import geodepth` registers it as `.curvedepth`. No method changes the frame.
    Analyses of a ranked frame use its ranks, while they are still right for its tracks
    and for the options.
    """

    def __init__(self, frame: Frame) -> None:
        if not isinstance(frame, Frame):
            raise AttributeError(
                "curvedepth needs a GeoDataFrame or GeoSeries. "
                "For a table of fixes, call geodepth.tracks_from_points first."
            )
        self._frame = frame

    @shows_options()
    def rank(self, **options: Unpack[RankOptions]) -> GeoDataFrame:
        """Rank the tracks from the most central to the most outlying.

        Parameters
        ----------
        **options
            Those of `geodepth.options.Options`.

        Returns
        -------
        GeoDataFrame
            A copy with `depth`, `depth_err`, `depth_rank` (1 is deepest), `is_median`
            (rank 1) and `is_typical` (the deepest track that spans the route).

        Examples
        --------
        >>> tracks = geopandas.GeoSeries.from_wkt(
        ...     [f"LINESTRING (0 {y}, 400 {y})" for y in (0, 100, 200)], crs=32633
        ... )
        >>> tracks.curvedepth.rank().drop(columns="geometry").round(3)
           depth  depth_err  depth_rank  is_median  is_typical
        0  0.333        0.0           2      False       False
        1  0.483        0.0           1       True        True
        2  0.333        0.0           2      False       False
        """
        with self._study(options, reuse=False) as study:
            return ranks.rank(study)

    @shows_options()
    def depth(self, **options: Unpack[RankOptions]) -> pd.Series:
        """The depth of each track.

        Parameters
        ----------
        **options
            As for `rank`.

        Returns
        -------
        Series
            On the frame's index; NaN where the geometry is missing or empty.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> flights.curvedepth.depth(by="route").between(0, 1).all()
        np.True_
        """
        with self._study(options) as study:
            return ranks.depth(study)

    @shows_options()
    def median(self, **options: Unpack[RankOptions]) -> GeoDataFrame:
        """The deepest track, which is the paper's median. It is often a fragment.

        Parameters
        ----------
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            The rows of `rank` with `is_median`: one per group, or more in a tie.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> flights.curvedepth.median(by="route").depth_rank.tolist()
        [1, 1, 1, 1, 1]
        """
        with self._study(options) as study:
            return ranks.rows_flagged(study, "is_median")

    @shows_options()
    def typical(self, **options: Unpack[RankOptions]) -> GeoDataFrame:
        """The deepest among the tracks that span the route.

        Parameters
        ----------
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            The rows of `rank` with `is_typical`: one per group, or more in a tie.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> len(flights.curvedepth.typical(by="route"))
        5
        """
        with self._study(options) as study:
            return ranks.rows_flagged(study, "is_typical")

    @shows_options()
    def profile(self, **options: Unpack[ProfileOptions]) -> GeoDataFrame:
        """Depth along the tracks, segment by segment.

        Parameters
        ----------
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            One row per segment that has a length, with `track` (its label in the
            index), `distance` (from the track's start to the segment's middle),
            `seg_length`, `depth` and `depth_err`. Lengths are in the plane's units.
            The mean of `depth` by `seg_length` is the track's depth.

        Examples
        --------
        >>> line = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 30 40, 30 50)"])
        >>> line.set_crs(32633).curvedepth.profile().drop(columns="geometry")
           track  distance  seg_length  depth  depth_err
        0      0      25.0        50.0    1.0        0.0
        1      0      55.0        10.0    1.0        0.0
        """
        with self._study(options) as study:
            return profile.profile(study)

    @shows_options()
    def projected(self, **options: Unpack[RankOptions]) -> Frame:
        """The planar frame that depths are computed on.

        Of the options, `crs`, `by` and `reference` decide the plane.

        Parameters
        ----------
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame or GeoSeries
            A copy whose depths equal this frame's. If groups lie in different planes
            it has no CRS, and is to be used with the same `by`.

        Examples
        --------
        >>> storms = geodepth.read_tracks("sample_data/hurricanes.csv")
        >>> storms.curvedepth.projected().crs.name
        'Oblique stereographic at 2...°N 4...°W'
        """
        with self._study(options) as study:
            return results.projected(study)

    @shows_options()
    def routes(
        self,
        *,
        directed: bool = True,
        min_tracks: int = 3,
        detail: float = 1.0,
        **options: Unpack[NearnessOptions],
    ) -> GeoDataFrame:
        """Find the routes in mixed traffic. Their number and widths need not be known.

        A partial track joins the route that it lies along. With `by`, routes are found
        within each group, and still no two have the same number. Routes are persistent
        modes of the density of tracks (Chazal, Guibas, Oudot and Skraba, 2013).

        Parameters
        ----------
        directed : bool
            Whether there and back are two routes.
        min_tracks : int
            Fewer tracks than this make no route.
        detail : float
            More parts routes that lie closer, and never gives fewer. Try 2, or 0.5.
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            A copy with `route_no`: 1 is the busiest, and missing is a stray.

        Examples
        --------
        >>> north = [f"LINESTRING ({x} 0, {x} 400)" for x in (0, 5, 10, 15)]
        >>> east = [f"LINESTRING (0 {y}, 400 {y})" for y in (0, 5, 10)]
        >>> lines = [*east, *north, "LINESTRING (400 400, 0 0)"]
        >>> tracks = geopandas.GeoSeries.from_wkt(lines, crs=32633)
        >>> tracks.curvedepth.routes().route_no.tolist()
        [2, 2, 2, 1, 1, 1, 1, <NA>]
        """
        wanted = RouteOptions(directed, min_tracks, detail)
        with self._study(options) as study:
            return finding.routes(study, wanted)

    @shows_options()
    def classify(
        self,
        reference: GeoDataFrame,
        label: Any,
        *,
        directed: bool = True,
        **options: Unpack[NearnessOptions],
    ) -> GeoDataFrame:
        """Give each track the label of the known tracks that it follows, or none.

        Parameters
        ----------
        reference : GeoDataFrame
            The known tracks, in any CRS. Those with a blank label are left out.
        label : label
            Its column of labels, such as `route_no`.
        directed : bool
            Whether a track must go the same way round as those it follows.
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            A copy with `predicted`, which is missing if the track is like none, and
            `confidence`, from 0 to 1.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> found = flights[:2].curvedepth.classify(flights[2:], "route")
        >>> (found.predicted == found.route).tolist()
        [True, True]
        """
        with self._study({**options, "reference": reference}) as study:
            return classification.classify(study, label, directed)

    @shows_options()
    def compare(
        self,
        column: Any,
        *,
        unit: Any = None,
        permutations: int = comparison.DEFAULT_PERMUTATIONS,
        **options: Unpack[CompareOptions],
    ) -> Comparison:
        """Test whether two or more groups of tracks go the same way.

        It sees a shift, a local difference and a difference in width.

        Parameters
        ----------
        column : label, list of labels, Series or array
            The groups. Rows where it is blank are left out.
        unit : label, list of labels, Series or array, optional
            The animal or aircraft. Give it if one has several tracks, or the p-value
            will be too small. Its tracks change groups together; or if they are in
            several groups, their labels are permuted among them.
        permutations : int
            The least p-value is one over one more than this.
        **options
            As for `rank`.

        Returns
        -------
        Comparison
            With `p_value`, `stretches` and `plot()`.

        Examples
        --------
        >>> lines = [f"LINESTRING (0 {y}, 400 {y})" for y in range(16)]
        >>> tracks = geopandas.GeoSeries.from_wkt(lines, crs=32633).to_frame("geometry")
        >>> tracks["north"] = tracks.index >= 8
        >>> tracks.curvedepth.compare("north").p_value < 0.01
        True
        """
        with self._study(options) as study:
            found = comparison.compare(study, column, unit, permutations)
            return Comparison(study, found, permutations, unit is not None)

    @shows_options()
    def median_line(self, **options: Unpack[ShapeOptions]) -> GeoDataFrame:
        """One constructed line along the middle of the tracks.

        Tracks may run either way, cover part of the route or make detours. Where they
        part, the line follows the busiest branch to its end, so that some one track
        runs beside all of it. It warns if none does, or if most share no good part of
        it. docs/analyses.md has the method.

        Parameters
        ----------
        **options
            As for `rank`, but for `reference`.

        Returns
        -------
        GeoDataFrame
            A line per group, with `n_tracks` (those that had a say), `spread` (their
            median distance from it, in the plane's units) and `fit_m` (the worst
            distance, in metres, to the one track that follows it best). With
            `z_scale`, its Z is their median height.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> list(flights.curvedepth.median_line(by="route"))
        ['route', 'n_tracks', 'spread', 'fit_m', 'geometry']
        """
        with self._study(options) as study:
            return median_line.median_line(study)

    @shows_options()
    def offsets(
        self,
        line: Any = None,
        *,
        stations: int = offsets.DEFAULT_STATIONS,
        **options: Unpack[NearnessOptions],
    ) -> pd.DataFrame:
        """Each track's signed distance from a line, at stations along it.

        It is measured on the ground, square to the line. Tracks are matched to the line
        in their order of travel, either way round, by dynamic time warping (Sakoe and
        Chiba, 1978), so a hold or a parallel leg does not capture a station.

        Parameters
        ----------
        line : LineString, GeoSeries or GeoDataFrame, optional
            By default, each group's `median_line`. A bare geometry is in the CRS of the
            tracks. A frame has one row, or a row for each group with its `by` columns.
        stations : int
            How many, evenly spaced from the line's start to its end.
        **options
            As for `rank`.

        Returns
        -------
        DataFrame
            A row for each track and each station that it reaches: `track` (its label in
            the index), `station` (from 0), `along_m`, `offset_m` (positive to the right
            of the line's direction) and, if the tracks have Z, `height_m`.

        Examples
        --------
        >>> lines = ["LINESTRING (0 30, 400 70)", "LINESTRING (250 -20, 0 -20)"]
        >>> route = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 400 0)"])
        >>> geopandas.GeoSeries.from_wkt(lines).curvedepth.offsets(route, stations=3)
           track  station  along_m  offset_m
        0      0        0      0.0     -30.0
        1      0        1    200.0     -50.0
        2      0        2    400.0     -70.0
        3      1        0      0.0      20.0
        4      1        1    200.0      20.0
        """
        with self._study(options) as study:
            return offsets.offsets(study, line, stations)

    @shows_options()
    def subtracks(
        self,
        n: int = subtracks.DEFAULT_COUNT,
        *,
        line: Any = None,
        **options: Unpack[NearnessOptions],
    ) -> GeoDataFrame:
        """The dispersed ground tracks of a noise model, as in ECAC Doc 29.

        They stand for equal bands across ±2.5 standard deviations of the `offsets`,
        about their mean (Directive (EU) 2015/996, Annex, Appendix C). It warns if the
        offsets are far from one bell shape.

        Parameters
        ----------
        n : {5, 7, 9, 11, 13}
            How many.
        line : LineString, GeoSeries or GeoDataFrame, optional
            As for `offsets`. It sets where the spread is measured, but not the middle.
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            `n` lines per group, from left to right, with `subtrack` (1 is the backbone,
            and even numbers lie to its right) and `share` of the movements.

        Examples
        --------
        >>> lines = [f"LINESTRING (0 {y}, 4000 {y})" for y in (-100, 0, 100)]
        >>> found = geopandas.GeoSeries.from_wkt(lines).curvedepth.subtracks(5)
        >>> found.subtrack.tolist(), found.share.round(2).tolist()
        ([5, 3, 1, 2, 4], [0.06, 0.24, 0.39, 0.24, 0.06])
        >>> found.centroid.y.round().astype(int).tolist()
        [200, 100, 0, -100, -200]
        """
        with self._study(options) as study:
            return subtracks.subtracks(study, n, line)

    @shows_options()
    def repeatability(
        self, unit: Any, *, line: Any = None, **options: Unpack[NearnessOptions]
    ) -> pd.DataFrame:
        """How much of the spread at each station lies between animals.

        It is the intraclass correlation of the `offsets` (Nakagawa and Schielzeth,
        2010): 1 if each animal keeps to its own way, and about 0 if none does.

        Parameters
        ----------
        unit : label, list of labels, Series or array
            The animal. They may have unequal numbers of tracks.
        line : LineString, GeoSeries or GeoDataFrame, optional
            As for `offsets`.
        **options
            As for `rank`.

        Returns
        -------
        DataFrame
            A row for each of 100 stations: `along_m`, `icc`, and its 95% interval from
            `icc_low` to `icc_high`. They may be below 0 by chance. They are missing
            where too few tracks pass, or all at one place.

        Examples
        --------
        >>> lines = [f"LINESTRING (0 {y}, 4000 {y})" for y in (0, 20, 50, 70, 100, 120)]
        >>> tracks = geopandas.GeoSeries.from_wkt(lines).to_frame("geometry")
        >>> tracks["bird"] = list("aabbcc")
        >>> tracks.curvedepth.repeatability("bird").loc[[50], "icc":].round(2)
             icc  icc_low  icc_high
        50  0.92     0.22       1.0
        """
        with self._study(options) as study:
            return repeatability.repeatability(study, unit, line)

    @shows_options()
    def measures(self, **options: Unpack[NearnessOptions]) -> GeoDataFrame:
        """The size and pace of each track, along geodesics (Karney, 2013).

        Heights play no part. Without a CRS, lengths are in the frame's own units.

        Parameters
        ----------
        **options
            As for `rank`. Groups change no measure.

        Returns
        -------
        GeoDataFrame
            A copy with `length_m`, `direct_m` (from start to end), `reach_m` (the
            farthest from the start) and `straight` (direct over length). If the frame
            has times in `start` and `end`, also `hours` and `speed_ms`.

        Examples
        --------
        >>> line = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 30 40, 30 0)"])
        >>> line.curvedepth.measures().drop(columns="geometry").round(2)
           length_m  direct_m  reach_m  straight
        0      90.0      30.0     50.0      0.33
        """
        with self._study(options) as study:
            return measures.measures(study)

    @shows_options()
    def outliers(
        self,
        *,
        threshold: float = DEFAULT_THRESHOLD,
        alpha: float | None = None,
        **options: Unpack[RankOptions],
    ) -> GeoDataFrame:
        """Flag the tracks that are unlike their nearest tracks, and say why and where.

        The score is a robust z-score of distances to the ten nearest (Ramaswamy,
        Rastogi and Shim, 2000). Like depth, it takes no note of the direction of
        travel. With `reference`, those tracks set what is usual, and each track gets a
        conformal p-value (Vovk, Gammerman and Shafer, 2005).

        Parameters
        ----------
        threshold : float
            Flag a track whose score is above this. Lower flags more.
        alpha : float, optional
            With `reference`, and in place of `threshold`: the share of false alarms to
            allow among new tracks that are like the reference.
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            A copy with the score `outlying` (1 is usual), the flag `is_outlier`, and
            for those flagged `odd_for`: "place", "detour", "looping" or, with
            `z_scale`, "height". `odd_at_m` is how far along the track it is oddest, and
            `odd_by_m` how far from its neighbours it is there. With `reference`,
            `outlier_p` is the p-value.

        Examples
        --------
        >>> lines = [f"LINESTRING (0 {y}, 400 {y})" for y in (0, 10, 20, 30, 40, 300)]
        >>> tracks = geopandas.GeoSeries.from_wkt(lines, crs=32633)
        >>> tracks.curvedepth.outliers().is_outlier.tolist()
        [False, False, False, False, False, True]
        """
        # By identity, so that a 3.2 that was typed counts as given.
        is_given = alpha is None or threshold is not DEFAULT_THRESHOLD
        with self._study(options) as study:
            return flags.outliers(study, threshold if is_given else None, alpha)

    @shows_options()
    def central_region(
        self,
        fraction: float = central_region.DEFAULT_FRACTION,
        **options: Unpack[ShapeOptions],
    ) -> GeoDataFrame:
        """The corridor that the deepest tracks sweep. It follows their bends.

        It describes these tracks, and holds far fewer of any new ones. For those, use
        `prediction_region`.

        Parameters
        ----------
        fraction : float
            The share of the tracks, from the deepest down, that it holds.
        **options
            As for `rank`, but for `reference`.

        Returns
        -------
        GeoDataFrame
            A polygon per group, with `fraction` and `n_tracks`.

        Examples
        --------
        >>> storms = geodepth.read_tracks("sample_data/hurricanes.csv")
        >>> storms.curvedepth.central_region(0.2).n_tracks.item()
        27
        """
        with self._study(options) as study:
            return central_region.central_region(study, fraction)

    @shows_options()
    def prediction_region(
        self,
        coverage: float = prediction_region.DEFAULT_COVERAGE,
        *,
        unit: Any = None,
        **options: Unpack[NearnessOptions],
    ) -> GeoDataFrame:
        """The corridor that will wholly hold a share of new tracks.

        It is a conformal prediction region (Vovk, Gammerman and Shafer, 2005), and its
        promise holds if new tracks are like these. It follows the routes.

        Parameters
        ----------
        coverage : float
            That share, on average. 0.9 takes at least nine tracks, and 0.99 takes 99.
        unit : label, list of labels, Series or array, optional
            The animal or aircraft. Give it to predict the tracks of new ones. Each then
            weighs the same, and it takes that many of them.
        **options
            As for `rank`.

        Returns
        -------
        GeoDataFrame
            A polygon per group, with `coverage`, `n_tracks` and `margin_m`: how far it
            reaches beyond the tracks of its core. With `by="auto"`, routes that are too
            small are left out, with a warning.

        Examples
        --------
        >>> storms = geodepth.read_tracks("sample_data/hurricanes.csv")
        >>> [region] = storms[::2].curvedepth.prediction_region(0.8).geometry
        >>> 0.7 < storms[1::2].within(region).mean() < 0.9
        np.True_
        """
        with self._study(options) as study:
            return prediction_region.prediction_region(study, coverage, unit)

    @shows_options(tol=COARSE_TOL)
    def contours(
        self, levels: Any = contours.DEFAULT_LEVELS, **options: Unpack[PointOptions]
    ) -> GeoDataFrame:
        """Nested polygons in which every point is at least so deep.

        Parameters
        ----------
        levels : int or list of float
            The depths; or how many to space evenly below the greatest.
        **options
            Those of `rank` that apply to points. Here `tol` is 0.02 by default.

        Returns
        -------
        GeoDataFrame
            A row per group and `level`, from the widest in. The geometry is empty
            where no place is that deep.

        Examples
        --------
        >>> weeks = geodepth.read_tracks("sample_data/buffalo.csv")
        >>> outer, inner = weeks.curvedepth.contours([0.1, 0.3]).geometry
        >>> outer.contains(inner)
        True
        """
        with self._study(options) as study:
            return contours.contours(study, levels)

    @shows_options()
    def deepest_point(self, **options: Unpack[PointOptions]) -> GeoDataFrame:
        """The point of greatest depth: the paper's depth median, found by search.

        docs/analyses.md says how near the search gets.

        Parameters
        ----------
        **options
            Those of `rank` that apply to points.

        Returns
        -------
        GeoDataFrame
            A point per group, with its `depth` and `depth_err`.

        Examples
        --------
        >>> lines = ["LINESTRING (0 0, 400 400)", "LINESTRING (0 300, 300 0)"]
        >>> geopandas.GeoSeries.from_wkt(lines, crs=32633).curvedepth.deepest_point()
           depth  depth_err         geometry
        0    1.0        0.0  POINT (150 150)
        """
        with self._study(options) as study:
            return deepest_point.deepest_point(study)

    @shows_options()
    def plot(
        self,
        kind: str = "depth",
        *,
        ax: Any = None,
        fraction: float | None = None,
        threshold: float | None = None,
        levels: Any = None,
        coverage: float | None = None,
        unit: Any = None,
        line: Any = None,
        basemap: Any = True,
        panels: bool = False,
        **options: Unpack[RankOptions],
    ) -> Any:
        """Draw the tracks. Needs the `plot` extra.

        "depth" colours by the frame's `depth` column if it has one, unless the options
        ask for other depths or groups.

        Parameters
        ----------
        kind : str
            "depth" colours the tracks by it. "boxplot" has the typical track, corridor,
            whiskers and outliers. "routes" has each route or group, with its median
            line. "contours" are of point depth, and "profile" is depth along the
            tracks. "height" and "offsets" are charts along the route; for the first,
            `z_scale` is "auto" by default.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure. With `panels`, one for each.
        fraction, threshold : float, optional
            For "boxplot" and "height", as for `central_region` and `outliers`. With a
            `fraction`, "routes" draws corridors too.
        levels : int or list of float, optional
            For "contours", as for that method, whose default `tol` also applies.
        coverage, unit : optional
            For "depth", "boxplot" and "routes": outline the `prediction_region`. With
            `reference`, it is the reference's.
        line : LineString, GeoSeries or GeoDataFrame, optional
            For "offsets". By default, groups on one chart share the median line of all
            tracks, so that a shift shows. Panels and routes each have their own.
        basemap : bool, str or xyzservices.TileProvider
            Land and borders, on maps at least 80 km wide; or none; or a tile
            provider, its name or its address, which needs the `tiles` extra.
        panels : bool
            Draw each group of `by` on axes of its own.
        **options
            As for `rank`.

        Returns
        -------
        matplotlib.axes.Axes
            With `panels`, an array of them.

        Examples
        --------
        >>> storms = geodepth.read_tracks("sample_data/hurricanes.csv")
        >>> ax = storms.curvedepth.plot("boxplot")
        >>> ax.figure.savefig(folder / "storms.png")
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> flights.curvedepth.plot(by="route", panels=True).shape
        (5,)
        """
        if kind == "contours":
            options.setdefault("tol", COARSE_TOL)
        if kind == "height" and options.get("z_scale") is None:
            options["z_scale"] = "auto"
        if kind == "routes" and options.get("by") is None:
            options["by"] = "auto"
        own = {"fraction": fraction, "threshold": threshold, "levels": levels}
        own |= {"coverage": coverage, "unit": unit, "line": line}
        with self._study(options) as study:
            return figure.plot(study, kind, ax, basemap, panels, **own)

    @shows_options()
    def explore(
        self,
        *,
        tiles: Any = web_map.DEFAULT_TILES,
        coverage: float | None = None,
        unit: Any = None,
        **options: Unpack[RankOptions],
    ) -> Any:
        """An interactive map with layers to switch. Needs the `plot` extra.

        They are the tracks by depth, their routes (or the groups of `by`), typical
        tracks, corridors and outliers. The frame's `depth` column is used as in `plot`.

        Parameters
        ----------
        tiles : str, folium.TileLayer or None
            The background, as for `folium.Map`, or an address with {z}, {x} and {y}.
            OpenStreetMap serves no page that is opened from a file, so such a page
            shows Esri's topographic map in its place, under Esri's terms of use.
        coverage, unit : optional
            Add a layer with the `prediction_region`, as for `plot`.
        **options
            As for `rank`.

        Returns
        -------
        folium.Map
            With a tooltip on each track.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> flights.curvedepth.explore(by="route").save(folder / "flights.html")
        """
        with self._study(options) as study:
            wishes = web_map.Wishes(coverage=coverage, unit=unit)
            return web_map.explore(study, tiles, wishes)

    def _study(
        self, options: Mapping[str, Any], reuse: bool = True
    ) -> contextlib.AbstractContextManager[Study]:
        return open_study(self._frame, Options(**options), reuse)
