"""An ensemble as an xarray dataset."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.memory import check_fits
from patterncast.errors import PatterncastError

if TYPE_CHECKING:
    import xarray

_COORDINATES = ("path", "time", "local_time", "weight")


def to_xarray(paths: Ensemble, series: Sequence[str] = ()) -> "xarray.Dataset":
    """A (path, time) variable for each of the `series`, by default all, and the coordinate `weight`.

    Where the paths have a time zone, `time` is in UTC and `local_time` shows the clock.
    """
    check_installed("xarray")
    import xarray

    weights, index = content_of(paths).weights, paths.index
    chosen = [paths[name] for name in ([series] if isinstance(series, str) else series or paths.names)]
    check_fits(4 * len(chosen) * len(weights) * len(index), "Name fewer `series`, or reduce the paths first.")
    coordinates = {
        "path": ("path", np.arange(len(weights))),
        "weight": ("path", weights.copy()),
        "time": ("time", (index.tz_convert(None) if index.tz else index).to_numpy("datetime64[ns]")),
    }
    if index.tz:
        coordinates["local_time"] = ("time", index.tz_localize(None).to_numpy("datetime64[ns]"))
    variables = {
        one.name + "_" * (one.name in _COORDINATES): (
            ("path", "time"),
            one.to_numpy(),
            {"units": one.unit} if one.unit else {},
        )
        for one in chosen
    }
    return xarray.Dataset(variables, coordinates, {"timezone": str(index.tz)} if index.tz else {})


def write_netcdf(paths: Ensemble, series: Sequence[str], path: Path) -> None:
    check_installed("xarray", "h5netcdf")
    dataset = to_xarray(paths, series)
    dataset = dataset.rename({name: str(name).replace("/", " per ") for name in dataset})  # a slash would make a group
    with path.open("w+b") as file:  # so that a full disk is Python's own error
        dataset.to_netcdf(file, engine="h5netcdf")


def check_installed(*libraries: str) -> None:
    if absent := [name for name in libraries if not find_spec(name)]:
        raise PatterncastError(f'This export needs {absent[0]}. Install it with: pip install "patterncast[xarray]"')
