"""What `compare` returns."""

import dataclasses
import math
from typing import Any

from geopandas import GeoDataFrame

from geodepth.frames.groups import z_scales
from geodepth.frames.projection.ground import in_words
from geodepth.frames.study import Study
from geodepth.inference.comparison import LEVEL, Findings
from geodepth.plots.figure import plot_comparison
from geodepth.summaries.point_depth import COARSE_TOL

_MOST_GROUPS = 12  # that are listed
_CLOSE = 2  # standard errors of a p-value from random permutations


class Comparison:
    """Whether groups of tracks go the same way.

    Attributes
    ----------
    p_value : float
        The chance of so great a difference, if the groups went the same way.
    stretches : GeoDataFrame
        An outline of each stretch where they differ at the 5% level, with `stretch`
        (its number along the way), `p_value`, which allows for all that was tested,
        `differs_in` ("place" or "width") and `shift_m`: how many metres apart the
        groups' middles lie there, across the route.

    Examples
    --------
    >>> flights = geodepth.read_tracks("sample_data/flights.csv")
    >>> both = flights[flights.route.isin(["KLAX-KLAS", "KSAN-KLAS"])]
    >>> print(both.curvedepth.compare("route"))
    The groups differ: p = 0.001, by 999 permutations of tracks
    Groups      KLAX-KLAS: 22 tracks
                KSAN-KLAS: 10 tracks
    Overall     they differ in place...
    """

    def __init__(
        self, study: Study, findings: Findings, permutations: int, has_units: bool
    ) -> None:
        self.p_value: float = findings.p_value
        self.stretches: GeoDataFrame = findings.stretches
        self._frame, self._findings = study.frame.copy(), findings
        self._options = dataclasses.replace(
            study.options, executor=None, tol=COARSE_TOL
        )
        self._z_scale = z_scales(study.groups).get(())
        self._permutations, self._has_units = permutations, has_units

    def __repr__(self) -> str:
        found, differs = self._findings, self.p_value <= LEVEL
        lines = [
            f"{'The groups differ' if differs else 'No difference was found'}: "
            f"p = {self.p_value:.3g}, by {self._permutations:,} permutations of "
            + ("units" if self._has_units else "tracks")
        ]
        noise = _CLOSE * math.sqrt(LEVEL * (1 - LEVEL) / self._permutations)
        if abs(self.p_value - LEVEL) < noise < LEVEL:
            lines.append("Close call  another seed may put p on the other side of 0.05")
        for at, (name, tracks, units) in enumerate(
            found.sizes[:_MOST_GROUPS].itertuples()
        ):
            size = (
                _count(tracks, "track")
                + f" of {_count(units, 'unit')}" * self._has_units
            )
            lines.append(f"{'' if at else 'Groups':<12}{name}: {size}")
        if (more := len(found.sizes) - _MOST_GROUPS) > 0:
            lines.append(f"{'':<12}and {more:,} more")
        if self._z_scale:
            lines.append(f"Z scale     {self._z_scale:g}")
        if found.overall:
            lines.append(f"Overall     they differ in {found.overall}")
        for kind, rows in found.stretches.groupby("differs_in"):
            numbers = ", ".join(map(str, rows["stretch"]))
            lines.append(f"Stretches   {numbers} (of {found.stretch_count}): in {kind}")
            lines += _shifts_in_words(rows)
        if differs and found.stretches.empty:
            lines.append("Stretches   none stands out")
        return "\n".join(lines)

    def plot(self, *, ax: Any = None, basemap: Any = True) -> Any:
        """Draw the groups and where they differ, beside the DD-plot.

        The DD-plot has each track's depth in one group against that in the other. If
        the groups are alike, its points mingle along the diagonal.

        Parameters
        ----------
        ax : two matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        basemap : bool, str or xyzservices.TileProvider
            As for `CurveDepthAccessor.plot`.

        Returns
        -------
        array of matplotlib.axes.Axes
            The map and the DD-plot.

        Examples
        --------
        >>> storms = geodepth.read_tracks("sample_data/hurricanes.csv")
        >>> storms["late"] = storms.start.dt.month > 8
        >>> chart, dd_plot = storms.curvedepth.compare("late").plot()
        """
        with Study(self._frame, self._options) as study:
            return plot_comparison(study, self._findings, ax, basemap)


def _shifts_in_words(rows: GeoDataFrame) -> list[str]:
    """A comparison that an earlier release stored has none."""
    if "shift_m" not in rows or rows["shift_m"].isna().all():
        return []
    has_crs, widest = rows.crs is not None, rows.loc[rows["shift_m"].idxmax()]
    least, most = (in_words(v, has_crs) for v in rows["shift_m"].agg(["min", "max"]))
    if least == most:
        return [f"{'':<12}the middles are {most} apart"]
    where = f"most in {widest['stretch']}"
    return [f"{'':<12}the middles are {least} to {most} apart, {where}"]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)
