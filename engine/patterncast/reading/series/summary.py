"""What was understood of some files, in words, for `patterncast inspect`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from patterncast.clock.cleaning import marks_in, runs_of
from patterncast.compute import BoolArray
from patterncast.reading.cells import words
from patterncast.reading.cells.zones import DAY, Zone
from patterncast.reading.series.pipeline import Reading
from patterncast.reading.times.parts import Part
from patterncast.reading.times.steps import Step

_SHOWN = 3
_FAR = 10  # times the width of the middle 90% of the values


def summary(reading: Reading) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for each line."""
    parts, frame, step = reading.parts, reading.frame, reading.step
    names = [part.table.name for part in parts]
    yield "Read", names[0] if len(names) == 1 else f"{len(names)} tables, from {names[0]} to {names[-1]}"
    for reason in reading.passed_over[:_SHOWN]:
        yield "Passed over", reason
    lines = {
        "Format": [part.table.grid.format for part in parts],
        "Market": [part.market.name or "not recognised" for part in parts],
        "Layout": [_layout(part) for part in parts],
        "Time": [
            _time(part, clock or reading.timing.zone) for part, clock in zip(parts, reading.timing.clocks, strict=True)
        ],
        "Columns": [part.table.headings(part.candidates) for part in parts],
    }
    for label, texts in lines.items():
        yield from ((label, text) for text in list(dict.fromkeys(texts))[:_SHOWN])
    yield "Span", f"{_when(frame.index[0], step)} to {_when(frame.index[-1], step)}, {len(frame):,} intervals"
    yield "Step", str(step)
    yield "Zone", str(reading.timing.zone or "none, so every day has 24 hours; `timezone` gives one")
    if known := ", ".join(f"{key} {value}" for key, value in frame.attrs.items() if key not in ("market", "months")):
        yield "Known", known
    yield "Repeats", f"{reading.n_repeats:,} left out or merged" if reading.n_repeats else "none"
    for name, series in frame.items():
        yield "", ""
        yield "Column", str(name)
        yield "Values", f"{series.count():,}, from {series.min():.8g} to {series.max():.8g}, mean {series.mean():.6g}"
        yield "Gaps", _gaps(series, step)
        yield from (("Suspicious", text) for text in list(_suspicious(series, step)) or ["nothing"])


def _layout(part: Part) -> str:
    line = part.table.header_line
    return f"{part.arrangement}, header on line {line}" if line else part.arrangement


def _time(part: Part, clock: Zone | None) -> str:
    stamps, axis, table = part.stamps, part.axis, part.table
    source = words.quoted([table.heading(at).strip() for at in axis.read])
    if not stamps.timed:
        return f"{source}: dates"
    meaning = f"the {stamps.side or 'start'} of each interval"
    if stamps.counted:
        meaning = f"{stamps.counted}s counted from {int(stamps.side == 'end')}"
    meaning += ", in days that do not begin at midnight" * stamps.trading_days
    written = np.isfinite(stamps.offset).all()
    return f"{source}: {meaning}{', with offsets' if written else f', in {clock}' if clock else ''}"


def _when(time: pd.Timestamp, step: Step) -> str:
    return time.strftime("%Y-%m-%d" if step.seconds >= DAY else "%Y-%m-%d %H:%M" + ":%S" * bool(step.seconds % 60))


def _runs(rows: BoolArray) -> list[tuple[int, int]]:
    """The first and last of each run of true, longest first."""
    return sorted(((first, end - 1) for first, end in runs_of(rows).tolist()), key=lambda run: run[0] - run[1])


def _listed(runs: list[tuple[int, int]], index: pd.DatetimeIndex, step: Step) -> str:
    shown = [" to ".join(dict.fromkeys(_when(index[at], step) for at in run)) for run in runs[:_SHOWN]]
    return ", ".join(shown) + (f" and {len(runs) - _SHOWN:,} more" if len(runs) > _SHOWN else "")


def _gaps(series: pd.Series, step: Step) -> str:
    missing, weekend = series.isna().to_numpy(), series.index.day_of_week >= 5
    trading = step.seconds == DAY and weekend.any() and missing[weekend].all()
    missing = missing & ~weekend if trading else missing
    text = f"{missing.sum():,} missing: {_listed(_runs(missing), series.index, step)}" if missing.any() else "none"
    return f"weekends, and besides {text}" if trading else text


def _suspicious(series: pd.Series, step: Step) -> Iterator[str]:
    values, index = series.to_numpy(), series.index
    low, high = np.nanquantile(values, [0.05, 0.95])
    sentinel = marks_in(values, max(1, DAY // step.seconds))
    for value in np.unique(values[sentinel]):
        yield f"{value:g}, which may mean no value (see `missing`), at {_listed(_runs(values == value), index, step)}"
    far = ~sentinel & (np.maximum(low - values, values - high) > _FAR * (high - low)) & (high > low)
    if far.any():
        worst = int(np.where(far, abs(values - (low + high) / 2), 0).argmax())
        yield f"{far.sum():,} far from the rest, such as {values[worst]:.8g} at {_when(index[worst], step)}"
    least = max(DAY // step.seconds, 10)
    stuck = [(first, last + 1) for first, last in _runs(values[1:] == values[:-1]) if last - first + 2 >= least]
    if stuck:
        yield f"no change from {_listed(stuck, index, step)}"
