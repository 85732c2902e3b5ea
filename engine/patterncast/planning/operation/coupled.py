"""Units coupled by ramp limits or by a demand: mixed-integer programmes in rolling windows."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.operation.commitment import OFF, ON, REST
from patterncast.planning.operation.dispatch import Expectation, Operator, Prices, full_load_rate
from patterncast.planning.operation.plant import Plant, Schedule
from patterncast.planning.programme import Programme, Term

BOUND_DAYS = 28
GAP = 1e-3  # of the value of a window's full output


@dataclass(frozen=True)
class State:
    on: bool
    mw: float
    hold: int  # intervals before it may start or stop

    @classmethod
    def initial(cls, plant: Plant) -> "State":
        return cls(plant.initial_mw > 0, plant.initial_mw, plant.initial_hold)

    def after(self, plant: Plant, on: BoolArray, mw: FloatArray) -> "State":
        changes = np.flatnonzero(np.diff(on, prepend=self.on))
        hold = changes[-1] + (plant.min_up if on[-1] else plant.min_down) if len(changes) else self.hold
        return State(bool(on[-1]), float(mw[-1]), int(hold) - len(on))


@dataclass(frozen=True)
class Window:
    """What one unit is taken to face from an interval on."""

    plant: Plant
    first: int
    state: State | None  # None leaves the state before the window free
    power: FloatArray
    heat: FloatArray
    out: BoolArray
    later: FloatArray | None = None  # the values on the mean curve, which count after the window


@dataclass(frozen=True)
class Balance:
    """Limits on the fleet's output around a demand, and what each MWh beyond them costs."""

    max_buy_mw: float
    max_sell_mw: float
    penalty: float

    def missed_mw(self, demand: FloatArray, output: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unserved demand, and output that cannot be sold. The solver's rounding is left out."""
        unserved, surplus = demand - self.max_buy_mw - output, output - demand - self.max_sell_mw
        return np.where(unserved > 1e-4, unserved, 0), np.where(surplus > 1e-4, surplus, 0)


@dataclass(frozen=True)
class Coupling:
    operators: Sequence[Operator]
    balance: Balance | None
    demand: Expectation
    seconds: float

    def roll(self, prices: Sequence[Prices], outages: BoolArray, demand: FloatArray) -> tuple[Schedule, float]:
        """Decide one path day by day, looking a day further. `outages` and the schedule have a row per unit.

        Also return the largest gap at which a window's time ran out, as a share of the value of its full output.
        """
        timeline, plants = self.demand.timeline, [operator.plant for operator in self.operators]
        schedule = Schedule(np.zeros((len(plants), len(demand)), bool), np.zeros((len(plants), len(demand))))
        states, worst = [State.initial(plant) for plant in plants], 0.0
        spreads = [
            own.power[0] - full_load_rate(plant) * own.heat[0] for plant, own in zip(plants, prices, strict=True)
        ]
        for day in range(timeline.n_days):
            first, known = timeline.day_starts[day : day + 2].tolist()
            windows = []
            for place, (operator, own) in enumerate(zip(self.operators, prices, strict=True)):
                spread = operator.spread.seen_from(day, spreads[place])
                times = first + np.arange(len(spread))
                heat, out = own.heat[0, np.minimum(times, known - 1)], outages[place, day] & (times < known)
                power = spread + full_load_rate(operator.plant) * heat
                windows.append(Window(operator.plant, first, states[place], power, heat, out, operator.mean_values))
            programme, variables = build(windows, self.balance, self.demand.seen_from(day, demand))
            worth = sum(np.abs(w.power).sum() * w.plant.mw[-1] * w.plant.hours for w in windows) or 1.0
            solution = programme.solve(self.seconds, GAP * worth)
            if solution.timed_out:
                worst = max(worst, (solution.objective - solution.bound) / worth)
            for place, (plant, (on, mw)) in enumerate(zip(plants, variables, strict=True)):
                running = solution.values[on[: known - first]] > 0.5
                output = solution.values[mw[: known - first]].clip(plant.mw[0], plant.mw[-1]) * running
                schedule.on[place, first:known], schedule.mw[place, first:known] = running, output
                states[place] = states[place].after(plant, running, output)
        return schedule, worst

    def bound(self, prices: Sequence[Prices], outages: BoolArray, demand: FloatArray) -> float:
        """A margin that no schedule of this path exceeds: all is foreseen, and units may be partly on."""
        timeline, total = self.demand.timeline, 0.0
        for day in range(0, timeline.n_days, BOUND_DAYS):
            span = slice(*timeline.day_starts[[day, min(day + BOUND_DAYS, timeline.n_days)]])
            windows = []
            for operator, own, out in zip(self.operators, prices, outages, strict=True):
                heat = own.fuel[0, span] + own.carbon[0, span]
                window = Window(operator.plant, span.start, None, own.power[0, span], heat, out[timeline.day[span]])
                windows.append(window if day else dataclasses.replace(window, state=State.initial(operator.plant)))
            total -= build(windows, self.balance, demand[span])[0].solve(np.inf, relaxed=True).objective
        return total


def build(
    windows: Sequence[Window], balance: Balance | None = None, demand: FloatArray | None = None
) -> tuple[Programme, list[tuple[IntArray, IntArray]]]:
    """The programme that minimises minus the margin, and each unit's variables for being on and for its output."""
    programme = Programme()
    variables = [_add_unit(programme, window) for window in windows]
    if balance is not None and demand is not None:
        missed = programme.variables((len(demand), 2), cost=balance.penalty * windows[0].plant.hours)
        terms: list[Term] = [([1, -1], missed), *((1, mw) for _, mw in variables)]
        programme.require(len(demand), *terms, low=demand - balance.max_buy_mw, high=demand + balance.max_sell_mw)
    return programme, variables


def _add_unit(programme: Programme, window: Window) -> tuple[IntArray, IntArray]:
    plant, state, n = window.plant, window.state, len(window.power)
    t = np.arange(n)
    maintenance = plant.next_maintenance[window.first + t] - window.first
    closed = window.out | (maintenance == t)
    least, most = np.zeros(n), 1.0 - closed
    if state is not None:
        held = (t < state.hold) & ~(state.on & np.maximum.accumulate(closed))
        least[held] = most[held] = state.on
    on_cost, start_cost = plant.hours * window.heat * plant.burn[0], plant.start_cost + plant.start_fuel * window.heat
    stop_cost = np.zeros(n)
    if window.later is not None:  # what the closing state is worth, with any time that it must still last
        later, end = window.later, window.first + n
        up, down = (np.clip(window.first + t + span, end, len(later) - 1) for span in (plant.min_up, plant.min_down))
        on_cost[-1] -= later[end, ON] - later[end, OFF]
        start_cost += later[end, ON] - (later[end, REST] - later[up, REST] + later[up, ON])
        stop_cost += later[end, OFF] - later[down, OFF]

    on = programme.variables(n, least, most, on_cost, whole=True)
    mw = programme.variables(n, cost=plant.hours * (plant.variable_cost - window.power))
    was_on = programme.variables(1, *((0, 1) if state is None else (state.on, state.on)))
    was_mw = programme.variables(1, *((0, plant.mw[-1]) if state is None else (state.mw, state.mw)))
    on_before, mw_before = np.append(was_on, on[:-1]), np.append(was_mw, mw[:-1])
    horizon = len(plant.next_maintenance) - window.first
    trip = np.minimum.accumulate(np.where(window.out, t, horizon)[::-1])[::-1]
    free = np.minimum(t + plant.min_up, trip)  # where a run that starts here may end
    if state is None or window.later is None:
        free = np.minimum(free, n)  # an outage after the window might cut it short
    start = programme.variables(n, high=~closed & (free <= maintenance), cost=start_cost)
    stop = programme.variables(n, high=1, cost=stop_cost)
    programme.require(n, (1, on), (-1, on_before), (-1, start), (1, stop), low=0, high=0)

    widths = np.diff(plant.mw)
    steps = programme.variables(
        (n, len(widths)), cost=plant.hours * np.outer(window.heat, np.diff(plant.burn) / widths)
    )
    programme.require(n, (1, mw), (-plant.mw[0], on), (-1, steps), low=0, high=0)
    programme.require(steps.shape, (1, steps), (-widths, on[:, None]), high=0)

    # Rajan and Takriti's minimum times: a recent start keeps the unit on, and a recent stop keeps it off.
    ago = t[:, None] - np.arange(min(plant.min_up, n))
    programme.require(n, ((ago >= 0) & (t[:, None] < free[ago]), start[ago]), (-1, on), high=0)
    ago = t[:, None] - np.arange(min(plant.min_down, n))
    programme.require(n, (ago >= 0, stop[ago]), (1, on), high=1)

    if np.isfinite(plant.ramp):
        ramp, leap = plant.ramp, max(plant.ramp, plant.mw[0])
        # A failure drops any output at once; so does maintenance that the initial output is too high to ramp down for.
        sudden = window.out | ((maintenance == t) & (window.first + t == 0))
        low, top = plant.mw[0], plant.mw[-1]
        rise: list[Term] = [(1, mw), (-low, on), (-1, mw_before), (low, on_before)]  # of the output above the minimum
        fall: list[Term] = [(-1, mw), (low, on), (1, mw_before), (-low, on_before)]
        programme.require(n, *rise, (-ramp, on), (low + ramp - leap, start), high=0)
        programme.require(n, *fall, (-ramp, on_before), (low + ramp - leap, stop), high=sudden * top)
        # Implied, but they tighten the relaxation: soon after a start or before a stop, full output is out of reach.
        lacking = (top - leap - ramp * np.arange(min(plant.min_up, n))).clip(min=0)
        ago, ahead = t[:, None] - np.arange(len(lacking)), t[:, None] + 1 + np.arange(len(lacking))
        started, stopping = (ago >= 0) & (t[:, None] < free[ago]), (ahead < n) & ~sudden[ahead % n]
        for term in (lacking * started, start[ago]), (lacking * stopping, stop[ahead % n]):
            programme.require(n, (1, mw), (-top, on), term, high=0)
    return on, mw
