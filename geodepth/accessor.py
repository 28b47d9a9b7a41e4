"""`gdf.curvedepth`: signatures and docstrings. The work is done elsewhere."""

from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.analyses import (
    central_region,
    contours,
    deepest_point,
    median_line,
    outliers,
)
from geodepth.analyses.field import COARSE_TOL
from geodepth.frames import ranking, views
from geodepth.frames.groups import Frame
from geodepth.options import Options
from geodepth.plots import figure, web_map

_NOT_FOR_POINTS = ("reference", "measure", "leave_one_out", "min_span")


@pd.api.extensions.register_dataframe_accessor("curvedepth")
@pd.api.extensions.register_series_accessor("curvedepth")
class CurveDepthAccessor:
    """Curve stabbing depth on a GeoDataFrame or GeoSeries of tracks.

    `import geodepth` registers it as `.curvedepth`. No method changes the frame.
    """

    def __init__(self, frame: Frame) -> None:
        if not isinstance(frame, Frame):
            raise AttributeError(
                "curvedepth needs a GeoDataFrame or GeoSeries. "
                "For a table of fixes, call geodepth.tracks_from_points first."
            )
        self._frame = frame

    def rank(
        self,
        *,
        reference: Frame | None = None,
        by: Any = None,
        method: str = "auto",
        engine: str = "numba",
        measure: str = "stabbing",
        crs: Any = None,
        normalize: bool = True,
        leave_one_out: bool = False,
        prefix: str = "",
        min_span: float = 0.9,
        tol: float = 0.005,
        samples: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        **unknown: Any,
    ) -> GeoDataFrame:
        """Rank the tracks from the most central to the most outlying.

        Parameters
        ----------
        reference : GeoDataFrame or GeoSeries, optional
            Score against these tracks, in any CRS, instead of the frame itself.
        by : label, list of labels, Series or array, optional
            Work within groups, each in its own plane.
        method : {"auto", "exact", "sample", "rays"}
            "auto" is exact while that should take under 10 s, and "sample" beyond.
            "sample" shares lines among all tracks; "rays" is the paper's estimator.
        engine : {"numba", "python"}
            "python" is the readable exact sweep, for a few small tracks.
        measure : {"stabbing", "frechet"}
            "frechet" ranks by the mean discrete Fréchet distance instead.
        crs : CRS, optional
            The projected CRS to compute in. By default a projected frame is used as
            it is, and lon/lat goes to a conformal plane centred on the data.
        normalize : bool
            Divide by the number of reference tracks, so that depth is in [0, 1].
        leave_one_out : bool
            Score each track against the others only. Ranks stay the same.
        prefix : str
            Put this before the names of the new columns.
        min_span : float
            The typical track must span this fraction of the median span.
        tol : float
            The largest `depth_err` allowed when sampling, on the scale of 0 to 1.
        samples : int, optional
            With method="rays", the ray pairs per track, in place of `tol`.
        seed : int
            One seed gives one result, whatever the number of workers.
        workers : int, optional
            The number of threads; by default, the cores available.
        progress : bool, optional
            Show a bar; by default, after 2 s in a terminal or notebook.
        executor : distributed.Client or concurrent.futures.Executor, optional
            Run the work there instead of on local threads.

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
        given = {k: v for k, v in locals().items() if k not in ("self", "unknown")}
        return ranking.rank(self._frame, Options.of(given | unknown)).frame

    def depth(self, **options: Any) -> pd.Series:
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
        return ranking.depth(self._frame, Options.of(options))

    def median(self, **options: Any) -> GeoDataFrame:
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
        return self._flagged("is_median", Options.of(options))

    def typical(self, **options: Any) -> GeoDataFrame:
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
        return self._flagged("is_typical", Options.of(options))

    def profile(self, **options: Any) -> GeoDataFrame:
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
        return views.profile(self._frame, Options.of(options, without=["measure"]))

    def projected(self, **options: Any) -> Frame:
        """The planar frame that depths are computed on.

        Parameters
        ----------
        **options
            As for `rank`; `crs`, `by` and `reference` decide the plane.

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
        return views.projected(self._frame, Options.of(options))

    def median_line(self, **options: Any) -> GeoDataFrame:
        """One constructed line along the middle of the tracks.

        Tracks may run either way, cover part of the route or make detours. Where they
        part, the line follows the majority. It warns if there is no common route.

        Parameters
        ----------
        **options
            As for `rank`, but for `reference`.

        Returns
        -------
        GeoDataFrame
            A line per group, with `n_tracks` (those it was fitted to) and `spread`
            (their median distance from it, in the plane's units).

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> list(flights.curvedepth.median_line(by="route"))
        ['route', 'n_tracks', 'spread', 'geometry']
        """
        return median_line.median_line(self._frame, Options.of(options, ["reference"]))

    def outliers(
        self, *, threshold: float = outliers.DEFAULT_THRESHOLD, **options: Any
    ) -> GeoDataFrame:
        """Flag tracks that are shifted, or make a detour, well outside the bundle.

        Parameters
        ----------
        threshold : float
            Flag a track that strays from the central ones more than this many times
            as far as the median track does. Lower flags more.
        **options
            As for `rank`. With `reference`, those tracks set what is usual.

        Returns
        -------
        GeoDataFrame
            A copy with the score `outlying` (1 is usual) and the flag `is_outlier`.

        Examples
        --------
        >>> lines = [f"LINESTRING (0 {y}, 400 {y})" for y in (0, 10, 20, 30, 40, 300)]
        >>> tracks = geopandas.GeoSeries.from_wkt(lines, crs=32633)
        >>> tracks.curvedepth.outliers().is_outlier.tolist()
        [False, False, False, False, False, True]
        """
        return outliers.outliers(self._frame, threshold, Options.of(options))

    def central_region(self, fraction: float = 0.5, **options: Any) -> GeoDataFrame:
        """The corridor that the deepest tracks sweep. It follows their bends.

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
        checked = Options.of(options, ["reference"])
        return central_region.central_region(self._frame, fraction, checked)

    def contours(
        self, levels: Any = contours.DEFAULT_LEVELS, **options: Any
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
        checked = Options.of({"tol": COARSE_TOL, **options}, _NOT_FOR_POINTS)
        return contours.contours(self._frame, levels, checked)

    def deepest_point(self, **options: Any) -> GeoDataFrame:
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
        return deepest_point.deepest_point(
            self._frame, Options.of(options, _NOT_FOR_POINTS)
        )

    def plot(self, kind: str = "depth", *, ax: Any = None, **options: Any) -> Any:
        """Draw the tracks. Needs the `plot` extra.

        Columns from `rank` and `outliers` are used if the frame has them, unless the
        options ask for other depths or groups.

        Parameters
        ----------
        kind : {"depth", "boxplot", "contours", "profile"}
            Tracks coloured by depth; the typical track, central region and outliers;
            contours of point depth; or depth along the tracks.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        **options
            As for `rank`. "boxplot" also takes `fraction` and `threshold`, and
            "contours" takes `levels`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> storms = geodepth.read_tracks("sample_data/hurricanes.csv")
        >>> ax = storms.curvedepth.plot("boxplot")
        >>> ax.figure.savefig(folder / "storms.png")
        """
        return figure.plot(self._frame, kind, ax, options)

    def explore(self, *, tiles: Any = "OpenStreetMap", **options: Any) -> Any:
        """An interactive map of the tracks by depth. Needs the `plot` extra.

        Parameters
        ----------
        tiles : str, folium.TileLayer or None
            The background, as for `folium.Map`.
        **options
            As for `rank`. Its columns are reused as in `plot`.

        Returns
        -------
        folium.Map
            With a tooltip on each track.

        Examples
        --------
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> flights.curvedepth.explore(by="route").save(folder / "flights.html")
        """
        return web_map.explore(self._frame, tiles, Options.of(options))

    def _flagged(self, flag: str, options: Options) -> GeoDataFrame:
        ranked = ranking.rank(self._frame, options).frame
        return ranked[ranked[options.prefix + flag].to_numpy()]
