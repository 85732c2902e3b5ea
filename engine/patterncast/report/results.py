"""The folder of results for one ensemble."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from patterncast.ensemble import Ensemble
from patterncast.exports.tables import write_csv
from patterncast.report.forward import quoted
from patterncast.report.page import Section
from patterncast.report.record import RECORD_FILE, record_section, write_record
from patterncast.report.whole import Report

ENSEMBLE_FILE = "ensemble.pce"
CURVE_FILES = ("price-forward-curve.csv", "quote-gaps.csv")  # only of a run with quotes
RESULT_FILES = ("quantiles.csv", "monthly-means.csv", *CURVE_FILES, ENSEMBLE_FILE, "report.html", RECORD_FILE)
_LEVELS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def write_results(folder: Path, report: Report, record: Mapping[str, Any], sections: Sequence[Section] = ()) -> None:
    """Write RESULT_FILES into a draft folder. `sections` go into the report after the paths' own."""
    paths = report.paths
    write_csv(quantile_table(paths), folder / "quantiles.csv")
    means = paths.period_means("month").T.rename(columns=str).astype("float32")
    means.insert(0, "weight", paths.weights)
    write_csv(means, folder / "monthly-means.csv")
    if with_quotes := quoted(paths):
        curves = pd.concat([series.forward_curve for series in with_quotes], axis=1)
        write_csv(curves.astype("float32"), folder / CURVE_FILES[0])
        gaps = pd.concat({series.name: series.quotes for series in with_quotes}, names=["series"]).droplevel(1)
        write_csv(gaps.astype({"start": str, "end": str}).round(6), folder / CURVE_FILES[1])
    paths.save(folder / ENSEMBLE_FILE)
    write_record(folder, record)
    page = report.html(sections, [record_section(record, report.say)])
    (folder / "report.html").write_text(page, encoding="utf-8", errors="backslashreplace")


def quantile_table(paths: Ensemble) -> pd.DataFrame:
    table = paths.quantiles(list(_LEVELS.values())).set_axis(list(_LEVELS), axis=1)
    table.insert(0, "mean", paths.mean())
    return table.astype("float32")
