"""Trajectories in NetCDF, in any of the layouts of the CF conventions."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import import_extra
from geodepth.io.columns.cells import as_text
from geodepth.io.columns.heights import UNITS
from geodepth.io.columns.names import JOURNEY, id_rank
from geodepth.io.columns.position_choice import find_position
from geodepth.io.options import OTHER_FORMATS, Z_UNITS, NoTracksError, Settings

_UNITS = {
    "longitude": "(?i)degrees?_?E(ast)?",
    "latitude": "(?i)degrees?_?N(orth)?",
    "time": ".* since .*",
}
_VERTICAL = r"altitude|depth|height(_above_\w+)?"  # standard names
_APPLIED = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")


def read_netcdf(path: Path, settings: Settings) -> pd.DataFrame:
    netcdf, xarray = (import_extra(name, "formats") for name in ("netCDF4", "xarray"))
    # An absolute path is never taken for the address of a server.
    with netcdf.Dataset(path.absolute()) as data:
        variables = _with_standard_names(data.variables, settings)
        position = find_position(pd.DataFrame(columns=list(variables)), settings)
        grid, other = (
            (variables[n] for n in position.columns[:2])
            if position and position.kind in ("lonlat", "xy")
            else (None, None)
        )
        if (
            grid is None
            or other is None
            or grid.dimensions != other.dimensions
            or not grid.ndim
        ):
            raise NoTracksError(
                f"It holds no longitude and latitude for each fix. {OTHER_FORMATS}"
            )
        masked = {
            name: _masked(variable)
            for name, variable in variables.items()
            if variable.ndim - (variable.dtype == "S1") <= 1
            or set(variable.dimensions) <= set(grid.dimensions)
        }
    named = {name: xarray.Variable(*own) for name, own in masked.items()}
    decoded = xarray.conventions.decode_cf_variables(named, {}, decode_timedelta=False)[
        0
    ]
    assert position is not None
    table = _as_table(decoded, decoded[position.columns[0]])
    return table if settings.z is None else _with_heights(table, decoded, settings)


def _masked(variable: Any) -> tuple[Any, np.ndarray, dict[str, Any]]:
    """netCDF4 heeds `valid_range` and the default fills, which xarray does not."""
    variable.set_auto_chartostring(False)
    values: Any = np.ma.asarray(variable[...])
    attributes = variable.__dict__
    if values.dtype.kind in "iuf" and np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    kept = {name: value for name, value in attributes.items() if name not in _APPLIED}
    return variable.dimensions, np.ma.getdata(values), kept


def _with_heights(
    table: pd.DataFrame, variables: dict[Any, Any], settings: Settings
) -> pd.DataFrame:
    """Upwards, and with their units. "auto" takes the vertical coordinate."""
    own = {name: variables[name].attrs for name in table if name in variables}
    units = {name: str(attrs.get("units", "")) for name, attrs in own.items()}
    vertical = []
    for name, attrs in own.items():
        kind, way = (
            attrs.get("standard_name", ""),
            str(attrs.get("positive", "")).lower(),
        )
        if way or attrs.get("axis") == "Z" or re.fullmatch(_VERTICAL, kind):
            vertical += [name] * (units[name].lower() in Z_UNITS)
            table[name] *= -1 if way == "down" or (kind == "depth" and not way) else 1
    if settings.z == "auto" and vertical and "altitude" not in table:
        table, units["altitude"] = (
            table.rename(columns={vertical[0]: "altitude"}),
            units[vertical[0]],
        )
    table.attrs[UNITS] = units
    return table


def _with_standard_names(variables: Any, settings: Settings) -> dict[Any, Any]:
    """Attributes tell the position and time, whatever their names. Fixes outnumber
    deployments, so the largest variable of each kind is taken."""
    names = sorted(variables, key=lambda name: -variables[name].size)
    given = [settings.x, settings.y, *(settings.time or ())]
    renamed: dict[Any, str] = {}
    for standard, units in _UNITS.items():
        found = [
            name
            for name in names
            if variables[name].__dict__.get("standard_name") == standard
            or re.fullmatch(units, str(variables[name].__dict__.get("units")))
        ]
        if found and found[0] not in given and standard not in variables:
            renamed[found[0]] = standard
    return {renamed.get(name, name): variable for name, variable in variables.items()}


def _as_table(variables: dict[Any, Any], grid: Any) -> pd.DataFrame:
    """A row for each cell of `grid`, with all that is known of it or its trajectory."""
    owner, owners = _instances(list(variables.values()), grid)
    columns, is_padding = {}, np.isnan(grid.to_numpy()).ravel() & (grid.ndim > 1)
    for name, variable in variables.items():
        if variable.dims == (owners,) and owners not in grid.dims:
            values = variable.to_numpy()[owner]
        elif set(variable.dims) <= set(grid.dims):
            values = variable.set_dims(dict(grid.sizes)).to_numpy().ravel()
        else:
            continue
        if values.dtype.kind == "M" and variable.dims == grid.dims:
            is_padding &= np.isnat(values)  # or it is a fix that failed
        columns[name] = (
            as_text(pd.Series(values, dtype=object))
            if values.dtype.kind in "SUO"
            else values
        )
    ids = [n for n in columns if variables[n].attrs.get("cf_role") == "trajectory_id"]
    if (owners or ids) and not (ids and id_rank(ids[0])[0] == JOURNEY):
        columns["trajectory_id"] = columns[ids[0]] if ids else owner
    return pd.DataFrame(columns)[~is_padding & (owner >= 0)].reset_index(drop=True)


def _instances(variables: list[Any], grid: Any) -> tuple[np.ndarray, Any]:
    """Each fix's trajectory, or -1 in unwritten space; and their dimension."""
    for variable in variables:
        # Counts of fixes often lack their `sample_dimension`, but they add up.
        is_list = variable.ndim == grid.ndim == 1 and variable.dims != grid.dims
        if is_list and variable.dtype.kind in "iuf":
            counts = np.nan_to_num(variable.to_numpy())
            is_named = variable.attrs.get("sample_dimension") == grid.dims[0]
            if counts.sum() == grid.size or (is_named and counts.sum() < grid.size):
                owner = np.repeat(np.arange(len(counts)), counts.astype(int))
                spare = np.full(grid.size - len(owner), -1)
                return np.r_[owner, spare], variable.dims[0]
        if "instance_dimension" in variable.attrs and variable.dims == grid.dims:
            owner = np.nan_to_num(variable.to_numpy(), nan=-1).astype(int)
            return owner, variable.attrs["instance_dimension"]
    if len(grid.dims) == 1:
        return np.zeros(grid.size, dtype=int), None
    clocks = {v.dims[0] for v in variables if v.dtype.kind == "M" and v.ndim == 1}
    named = [
        v.dims[0]
        for v in variables
        if v.attrs.get("cf_role") == "trajectory_id" and v.dims
    ]
    owners = next(
        d
        for d in (*named, *(d for d in grid.dims if d not in clocks), *grid.dims)
        if d in grid.dims
    )
    return np.indices(grid.shape)[grid.dims.index(owners)].ravel(), owners
