"""An ensemble in the form of PyPSA's stochastic networks."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.memory import check_fits
from patterncast.errors import PatterncastError

_PER_MWH = {"kwh": 1000.0, "mwh": 1.0, "gwh": 0.001}


@dataclass(frozen=True)
class PypsaPrices:
    """Prices as the marginal cost of one generator, which stands for the market."""

    scenarios: pd.Series  # the probability of each
    snapshot_weightings: pd.DataFrame  # hours
    marginal_cost: pd.DataFrame  # per MWh: a row per snapshot, a column per (scenario, name)

    @property
    def snapshots(self) -> pd.DatetimeIndex:
        return self.marginal_cost.index

    def apply(self, network: Any) -> None:
        """Give a network these scenarios and prices, and refuse whatever PyPSA would pass over in silence.

        Add every component first. A network without snapshots gets all of them; another keeps its own, which must be
        an unbroken run of these.
        """
        name = self.marginal_cost.columns[0][1]
        if name not in (generators := network.generators.index.unique(-1)):
            raise PatterncastError(
                f'The network has no generator "{name}", only {list(generators[:10])}. Add it, or set `name`.'
            )
        snapshots = self.snapshots if list(network.snapshots[:2]) == ["now"] else network.snapshots
        places = self.snapshots.get_indexer(snapshots) if isinstance(snapshots, pd.DatetimeIndex) else np.array([-1])
        if places.min() < 0 or (np.diff(places) != 1).any():
            raise PatterncastError(
                f"The network's snapshots ({snapshots[0]} to {snapshots[-1]}) are not a run of the prices' "
                f"({self.snapshots[0]} to {self.snapshots[-1]}, every {self.snapshot_weightings.iloc[0, 0]:g} hours). "
                "Build the network on the export's snapshots."
            )
        if network.has_scenarios:
            own = network.scenario_weightings["weight"]
            if list(own.index) != list(self.scenarios.index) or not np.allclose(own, self.scenarios):
                raise PatterncastError("The network has other scenarios. Apply the prices before you set any.")
        if snapshots is self.snapshots:
            network.set_snapshots(snapshots)
        network.snapshot_weightings = self.snapshot_weightings.iloc[places].set_axis(network.snapshots)
        if not network.has_scenarios:
            network.set_scenarios(self.scenarios.copy())
        costs = self.marginal_cost.iloc[places].set_axis(network.snapshots)
        others = network.generators_t.marginal_cost.drop(columns=costs.columns, errors="ignore")
        network.generators_t["marginal_cost"] = pd.concat([others, costs], axis=1) if others.shape[1] else costs


def to_pypsa(
    paths: Ensemble, name: str = "market", *, unit: str | None = None, timezone: str | None = None
) -> PypsaPrices:
    """Make each path a scenario. Reduce the paths first: the network's size grows with their number.

    Args:
        name: The generator whose marginal cost the price is.
        unit: Of the paths, such as "JPY/kWh", where they do not know it.
        timezone: The clock of the snapshots, such as "UTC". By default the paths' own, without summer time.
    """
    step_minutes = content_of(paths).lead.paths.timeline.step_minutes
    times = per_mwh(unit or paths.unit)
    if times is None:
        raise PatterncastError(
            f"PyPSA takes costs per MWh, and the unit of the paths is {unit or paths.unit or 'unknown'}. "
            'Set `unit`, such as "EUR/MWh" or "JPY/kWh".'
        )
    if per_mwh(paths.unit) not in (None, times):
        raise PatterncastError(f"`unit` is {unit}, and the paths are in {paths.unit}. Leave it out.")
    check_fits(12 * paths.n_paths * len(paths.index), "Reduce the paths first.")
    snapshots = _snapshots(paths.index, timezone).rename("snapshot")
    labels = pd.Index([f"path_{number}" for number in range(paths.n_paths)], name="scenario")
    columns = pd.MultiIndex.from_product([labels, [str(name)]], names=["scenario", "name"])
    return PypsaPrices(
        pd.Series(paths.weights, labels, name="weight", copy=True),
        pd.DataFrame(step_minutes / 60, snapshots, ["objective", "stores", "generators"]),
        pd.DataFrame(paths.to_numpy().T * np.float64(times), snapshots, columns),
    )


def per_mwh(unit: str | None) -> float | None:
    """What turns a price in this unit into one per MWh; None if it is no price of energy."""
    found = re.search(r"(?:/|per)\s*([kmg]wh)\W*$", unicodedata.normalize("NFKC", unit or "").lower())
    return _PER_MWH[found[1]] if found else None


def _snapshots(index: pd.DatetimeIndex, timezone: str | None) -> pd.DatetimeIndex:
    if index.tz is None:
        if timezone:
            raise PatterncastError("The paths have no time zone to convert from. Leave `timezone` out.")
        return index
    try:
        first = index[0].tz_convert(timezone or index.tz)
    except (LookupError, ValueError, TypeError) as error:
        raise PatterncastError(f"`timezone` is {timezone!r}. Give one such as UTC or Asia/Tokyo.") from error
    standard = min((first + pd.Timedelta(days=days)).utcoffset() for days in (0, 91, 182, 273))
    return index.tz_convert(None) + standard
