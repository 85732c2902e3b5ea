"""Synthetic tables whose regimes and events are known."""

import numpy as np
import pandas as pd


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
    """
    random = np.random.default_rng(seed)
    readings, events = [], []
    for _ in range(units):
        turns = random.choice([-1, 1], visits, p=[0.5, 0.5])
        angle = np.repeat(2 * np.pi / 3 * (random.integers(3) + turns.cumsum()), stay)
        readings.append(random.normal(2 * np.column_stack([np.cos(angle), np.sin(angle)]), 0.5))
        event = np.zeros(visits * stay, dtype=int)
        event[stay::stay] = turns[:-1] == 1
        events.append(event)
    return as_table(readings, event=events)
