"""`ddf.curvedepth` on dask-geopandas frames. It is registered when Dask is imported."""

from typing import Any, Unpack

from dask.dataframe.extensions import (
    register_dataframe_accessor,
    register_series_accessor,
)

from geodepth.errors import import_extra
from geodepth.options import Options, RouteOptions
from geodepth.signatures import NearnessOptions, RankOptions, shows_options


@register_dataframe_accessor("curvedepth")
@register_series_accessor("curvedepth")
class DaskCurveDepthAccessor:
    """Curve stabbing depth on a dask-geopandas GeoDataFrame or GeoSeries.

    Depths are against the whole frame, however it is partitioned. They are computed
    when a method is called, on `executor` or else on Dask's current scheduler. `by`
    must name columns, and `reference` may be a local or a Dask frame.
    """

    def __init__(self, frame: Any) -> None:
        if not hasattr(type(frame), "crs"):
            raise AttributeError(
                "curvedepth needs a dask-geopandas GeoDataFrame or GeoSeries."
            )
        self._frame = frame

    @shows_options()
    def rank(self, **options: Unpack[RankOptions]) -> Any:
        """Rank the tracks, as `CurveDepthAccessor.rank` does.

        Parameters
        ----------
        **options
            As for the local call.

        Returns
        -------
        dask_geopandas.GeoDataFrame
            The same partitions, with the five columns of the local call.

        Examples
        --------
        >>> import dask_geopandas
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> spread = dask_geopandas.from_geopandas(flights, npartitions=4)
        >>> ranked = spread.curvedepth.rank(by="route")
        >>> int(ranked.is_typical.sum().compute())
        5
        """
        return _module("ranking").rank(self._frame, Options(**options)).collection

    @shows_options()
    def depth(self, **options: Unpack[RankOptions]) -> Any:
        """The depth of each track.

        Parameters
        ----------
        **options
            As for `rank`.

        Returns
        -------
        dask.dataframe.Series

        Examples
        --------
        >>> import dask_geopandas
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> len(dask_geopandas.from_geopandas(flights, 4).curvedepth.depth().compute())
        65
        """
        checked = Options(**options)
        return _module("ranking").rank(self._frame, checked, depth_only=True).collection

    @shows_options()
    def routes(
        self,
        *,
        directed: bool = True,
        min_tracks: int = 3,
        detail: float = 1.0,
        **options: Unpack[NearnessOptions],
    ) -> Any:
        """Find the routes of the whole frame, as `CurveDepthAccessor.routes` does.

        Parameters
        ----------
        directed, min_tracks, detail : bool, int, float
            As for the local call.
        **options
            As for the local call.

        Returns
        -------
        dask_geopandas.GeoDataFrame
            The same partitions, with `route_no`.

        Examples
        --------
        >>> import dask_geopandas
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> found = dask_geopandas.from_geopandas(flights, 4).curvedepth.routes()
        >>> found.route_no.compute().equals(flights.curvedepth.routes().route_no)
        True
        """
        wanted = RouteOptions(directed, min_tracks, detail)
        return _module("routes").routes(self._frame, Options(**options), wanted)

    @shows_options()
    def classify(
        self,
        reference: Any,
        label: Any,
        *,
        directed: bool = True,
        **options: Unpack[NearnessOptions],
    ) -> Any:
        """Label the tracks, as `CurveDepthAccessor.classify` does.

        Parameters
        ----------
        reference : GeoDataFrame, local or Dask
            The known tracks. Of a Dask frame, up to 2,000 stand for each label.
        label, directed : label, bool
            As for the local call.
        **options
            As for the local call.

        Returns
        -------
        dask_geopandas.GeoDataFrame
            The same partitions, with `predicted` and `confidence`.

        Examples
        --------
        >>> import dask_geopandas
        >>> flights = geodepth.read_tracks("sample_data/flights.csv")
        >>> spread = dask_geopandas.from_geopandas(flights, 4)
        >>> found = spread.curvedepth.classify(flights, "route").compute()
        >>> found.predicted.tolist() == found.route.tolist()
        True
        """
        checked = Options(reference=reference, **options)
        return _module("routes").classify(self._frame, label, directed, checked)


def _module(name: str) -> Any:
    import_extra("distributed", "dask")
    return import_extra(f"geodepth.partitioned.{name}", "dask")
