"""The sheets of an ensemble's workbook."""

import pandas as pd

from patterncast.ensemble import Ensemble
from patterncast.ensemble.ensemble import Period

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
MAX_LISTED_PATHS = 20_000


def summaries(series: list[Ensemble]) -> dict[str, pd.DataFrame | pd.Series]:
    lead = series[0]
    about = {
        **{f"Unit of {paths.name}": paths.unit or "unknown" for paths in series},
        "First interval": str(lead.index[0]),
        "Last interval": str(lead.index[-1]),
        "Time zone": str(lead.index.tz or "none"),
        "Paths": lead.n_paths,
        "Effective paths": round(lead.effective_paths),
        "months, days": "The expected mean of each period, and the quantiles of that mean across paths",
        "intervals": "The same for each interval, which is named by its start on the local clock",
        "paths": f"The weight and the monthly means of each path, for up to {MAX_LISTED_PATHS:,} paths",
    }
    sheets = {"about": pd.Series(about, name="value").rename_axis("item")}
    for paths in series:
        suffix = f" {paths.name}" * (len(series) > 1)
        sheets[f"months{suffix}"], sheets[f"days{suffix}"] = _spread(paths, "month"), _spread(paths, "day")
        sheets[f"intervals{suffix}"] = _spread(paths, None)
        if paths.n_paths <= MAX_LISTED_PATHS:
            sheets[f"paths{suffix}"] = paths.period_means("month").T
            sheets[f"paths{suffix}"].insert(0, "weight", paths.weights)
    return sheets


def _spread(paths: Ensemble, period: Period | None) -> pd.DataFrame:
    table = paths.quantiles(LEVELS, period).rename(columns=quantile_name)
    table.insert(0, "mean", paths.period_means(period) @ paths.weights if period else paths.mean())
    return table.set_axis(table.index.to_timestamp()) if period == "day" else table


def quantile_name(level: float) -> str:
    return f"p{100 * level:g}"
