"""Synthetic tables whose regimes and events are known."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from patterncast.events.features import Summariser
from patterncast.events.table import Columns, read_readings


def as_table(units, **columns):
    """Join (row, sensor) arrays, and for each further column a list of (row,) arrays."""
    table = pd.DataFrame(np.vstack(units)).add_prefix("s")
    table["unit"] = np.repeat(np.arange(len(units)), [len(unit) for unit in units])
    table["time"] = table.groupby("unit").cumcount()
    return table.assign(**{name: np.concatenate(parts) for name, parts in columns.items()})


def known_regimes(seed=0, units=8, length=600, sensors=3, states=2, menus=((0, 1, 2), (0, 1, 3)), missing=0.0):
    """Units take turns at the menus, and move among their menu's regimes. Return the table and the true regimes."""
    random = np.random.default_rng(seed)
    count = np.max(menus) + 1
    means = random.normal(0, 2.5, (count, states, sensors))
    spreads = random.uniform(0.5, 1.0, (count, states, sensors))
    readings, truth = [], []
    for unit in range(units):
        menu, rows = menus[unit % len(menus)], int(length * random.uniform(0.8, 1.2))
        visits = np.cumsum(random.integers(1, max(2, len(menu)), rows)) % len(menu)
        regime = np.repeat(np.take(menu, visits[: rows // 60 + 1]), random.integers(60, 140, rows // 60 + 1))[:rows]
        state = np.cumsum((random.random(rows) < 0.2) * random.integers(1, max(2, states), rows)) % states
        values = random.normal(means[regime, state], spreads[regime, state])
        readings.append(np.where(random.random(values.shape) < missing, np.nan, values))
        truth.append(regime)
    return as_table(readings), np.concatenate(truth)


def order_task(seed=0, units=16, visits=30, stay=12):
    """Three regimes lie on a circle. An event ends each visit that was reached clockwise.

    Every regime is as likely before an event as before none, so only their order tells. Use `lead=stay`.
    Short visits keep the tests quick, and are found as the states of one regime; the benchmark has long ones.
    """
    random = np.random.default_rng(seed)
    readings, events = [], []
    for _ in range(units):
        turns = random.choice([-1, 1], visits)
        angle = np.repeat(2 * np.pi / 3 * (random.integers(3) + turns.cumsum()), stay)
        readings.append(random.normal(2 * np.column_stack([np.cos(angle), np.sin(angle)]), 0.5))
        event = np.zeros(visits * stay, dtype=int)
        event[stay::stay] = turns[:-1] == 1
        events.append(event)
    return as_table(readings, event=events)


def risk_task(seed=0, units=12, visits=20, stay=40, risks=(0.02, 0.2)):
    """Each row's regime sets the chance of an event in the next row. Return the table and those chances."""
    random = np.random.default_rng(seed)
    regimes = [np.repeat((unit + np.arange(visits)) % 2, stay) for unit in range(units)]
    readings = [random.normal(3 * regime[:, None], 0.5, (len(regime), 2)) for regime in regimes]
    events = [np.roll(random.random(len(regime)) < np.take(risks, regime), 1) for regime in regimes]
    return as_table(readings, event=events), np.take(risks, np.concatenate(regimes))


def spiky_prices(seed=0, days=500, zone="Europe/Berlin"):
    """Hourly prices of two areas, which pass 100 on the working days of tight spells. The last spell is tight."""
    random = np.random.default_rng(seed)
    index = pd.date_range("2021-01-04", pd.Timestamp("2021-01-04") + pd.Timedelta(days=days), freq="h", tz=zone)[:-1]
    day = (index.tz_localize(None) - pd.Timestamp("2021-01-04")).days.to_numpy()
    tight = (days - 1 - day + 35) // 45 % 3 == 0
    peak = 80 * tight * (index.day_of_week < 5) * (index.hour == 18)
    price = 30 + 20 * tight + peak
    return pd.DataFrame({name: price + random.normal(0, 3, len(index)) for name in ("north", "south")}, index)


def find_regimes(table, alpha=1.0):
    """Each row's regime in hindsight, with no network trained."""
    readings = read_readings(table, Columns("unit", "time", "event", tuple(table.filter(regex=r"^s\d"))))
    summariser = Summariser.fit(readings, alpha)
    return summariser.regimes.regime_of_state[summariser.decode(readings.values, readings.first).hindsight]


def share_correct(truth, found):
    """Under the best one-to-one naming of the regimes."""
    counts = pd.crosstab(truth, found).to_numpy()
    return counts[linear_sum_assignment(-counts)].sum() / len(truth)
