"""One call for every format of file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, get_args

import pandas as pd

from patterncast.ensemble import Ensemble, content_of
from patterncast.errors import PatterncastError, check_choice
from patterncast.exports.blocks import long_blocks, wide_blocks, write_blocks
from patterncast.exports.dataset import check_installed, write_netcdf
from patterncast.exports.network import to_pypsa
from patterncast.exports.summaries import summaries
from patterncast.exports.tables import as_text, write_csv, write_workbook
from patterncast.storage.atomic import PathLike, new_files

Layout = Literal["wide", "long", "pypsa"]
ENDINGS = (".parquet", ".csv", ".xlsx", ".nc", ".pce")


def export(
    paths: Ensemble,
    file: PathLike,
    layout: Layout = "wide",
    *,
    series: Sequence[str] = (),
    unit: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write paths in the format that the file's ending names, and return the files written.

    Args:
        file: Ends in .parquet or .csv (every value), .xlsx (summaries), .nc (an xarray dataset) or .pce (for `load`).
        layout: For Parquet and CSV. "wide" has a column per path; unequal weights go in NAME-weights.csv.
            "long" has the columns unique_id, ds, sample_id, y and weight. "pypsa" has the costs of `to_pypsa`, with
            NAME-weights.csv and NAME-snapshots.csv.
        series: Which series of the paths; by default the first, or all for .nc. A wide table holds one.
        unit: For "pypsa", where the paths do not know their own.
    """
    path, weights = Path(file), content_of(paths).weights
    names = [series] if isinstance(series, str) else list(series)
    check_export(path, layout, names)
    chosen, ending = [paths[name] for name in names] or [paths], path.suffix.lower()
    as_csv, wide = ending == ".csv", ending in ENDINGS[:2] and layout == "wide"
    beside: dict[str, pd.Series | pd.DataFrame] = {}
    if layout == "pypsa":
        prices = to_pypsa(chosen[0], unit=unit)
        beside = {"weights": prices.scenarios, "snapshots": prices.snapshot_weightings}
    elif wide and (weights.min() < weights.max() or companion(path, "weights").exists()):  # old weights would mislead
        beside = {"weights": pd.Series(weights, name="weight").rename_axis("path")}
    written = [path, *(companion(path, part) for part in beside)]

    with new_files(path.parent, [one.name for one in written], overwrite) as folder:
        draft = folder / path.name
        for part, table in beside.items():
            write_csv(table, companion(draft, part))
        if ending == ".pce":
            chosen[0].save(draft)
        elif ending == ".xlsx":
            write_workbook(summaries(chosen), draft)
        elif ending == ".nc":
            write_netcdf(paths, names, draft)
        elif layout != "pypsa":
            write_blocks(wide_blocks(chosen[0], as_csv) if wide else long_blocks(chosen, as_csv), draft, as_csv)
        elif as_csv:
            prices.marginal_cost.rename(columns=as_text).to_csv(draft, encoding="utf-8-sig", float_format="%.7g")
        else:
            prices.marginal_cost.to_parquet(draft)
    return written


def check_export(path: Path, layout: str, series: Sequence[str]) -> None:
    """Refuse what cannot be written, before any paths are made."""
    ending = path.suffix.lower()
    if ending not in ENDINGS:
        raise PatterncastError(f'"{path.name}" names no format. End it in one of {", ".join(ENDINGS)}.')
    check_choice("layout", layout, get_args(Layout))
    if layout != "wide" and ending not in ENDINGS[:2]:
        raise PatterncastError(f"A {ending} file has one layout. Leave `layout` out, or write .parquet or .csv.")
    if len(series) > 1 and layout != "long" and ending not in (".xlsx", ".nc"):
        raise PatterncastError(f'"{path.name}" can lead with one of the `series`. Name one, or use the long `layout`.')
    if ending == ".nc":
        check_installed("xarray", "h5netcdf")


def companion(path: Path, part: str) -> Path:
    return path.with_name(f"{path.stem}-{part}.csv")
