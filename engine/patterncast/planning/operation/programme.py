"""A linear or mixed-integer programme, built from arrays and minimised by HiGHS."""

import dataclasses
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError

Status = highspy.HighsModelStatus
Term = tuple[ArrayLike, IntArray]  # coefficients, and the variables that they multiply


@dataclass(frozen=True)
class Solution:
    values: FloatArray
    objective: float
    bound: float  # no solution has a lower objective
    timed_out: bool


class Programme:
    def __init__(self) -> None:
        self._columns: list[FloatArray] = []  # low, high, cost, whole
        self._limits: list[FloatArray] = []  # low, high
        self._entries: list[tuple[Any, ...]] = []  # coefficients, rows, columns
        self._n_columns = self._n_rows = 0

    def variables(
        self,
        shape: int | tuple[int, ...],
        low: ArrayLike = 0.0,
        high: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        whole: ArrayLike = False,
    ) -> IntArray:
        """Add variables, and return their numbers in this shape."""
        self._columns.append(_stacked(shape, low, high, cost, whole))
        first, self._n_columns = self._n_columns, self._n_columns + self._columns[-1].shape[1]
        return np.arange(first, self._n_columns).reshape(shape)

    def make_whole(self, variables: IntArray) -> None:
        self._columns = [np.hstack(self._columns)]
        self._columns[0][3, variables] = True

    def require(
        self, shape: int | tuple[int, ...], *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """Add rows of this shape that hold a sum of terms within limits. A term's further, last axes are summed."""
        self._limits.append(_stacked(shape, low, high))
        first, self._n_rows = self._n_rows, self._n_rows + self._limits[-1].shape[1]
        rows = np.arange(first, self._n_rows).reshape(shape)
        for coefficients, variables in terms:
            summed = max(np.ndim(coefficients), variables.ndim, rows.ndim) - rows.ndim
            parts = np.broadcast_arrays(coefficients, rows.reshape(rows.shape + (1,) * summed), variables)
            used = parts[0] != 0
            self._entries.append(tuple(part[used] for part in parts))

    def solve(self, seconds: float, gap: float = 0.0, relaxed: bool = False) -> Solution:
        """Minimise to within an absolute gap, or with `relaxed` as if no variable had to be whole.

        The seconds limit the search for a better solution. They do not stop the first one from being found.
        """
        low, high, cost, whole = np.hstack(self._columns)
        coefficients, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((coefficients.astype(float), (rows, columns)), (self._n_rows, self._n_columns))
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_lower_, model.col_upper_, model.col_cost_ = low, high, cost
        model.row_lower_, model.row_upper_ = np.hstack(self._limits)
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, bool | float | str] = {
            "output_flag": False,
            "parallel": "off",
            "mip_rel_gap": 0.0,
            "mip_abs_gap": float(gap),
        }
        for option, value in options.items():
            solver.setOptionValue(option, value)
        solver.passModel(model)

        # Rounding the relaxation often comes within the gap, in a fraction of the time of a search.
        solver.run()
        loose, integers = _checked(solver), np.flatnonzero(whole)
        if relaxed:
            return loose
        deadline = time.monotonic() + seconds
        best = _rounded(solver, loose, integers, gap)
        if best is not None and best.objective - loose.bound <= gap:
            return dataclasses.replace(best, bound=loose.bound)
        solver.changeColsBounds(len(integers), integers, low[integers], high[integers])
        solver.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        best = best or _first_found(solver)
        solver.clearSolver()  # or a search that ends at once would return the relaxation
        solver.setSolution(self._n_columns, np.arange(self._n_columns), best.values.astype(float))
        solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
        solver.run()
        info, timed_out = solver.getInfo(), solver.getModelStatus() == Status.kTimeLimit
        bound = max(info.mip_dual_bound, loose.bound) if info.mip_node_count > 0 else loose.bound
        if not timed_out or info.primal_solution_status == highspy.kSolutionStatusFeasible:
            best = min(best, _checked(solver), key=lambda found: found.objective)
        return Solution(best.values, best.objective, bound if timed_out else info.mip_dual_bound, timed_out)


def _first_found(solver: highspy.Highs) -> Solution:
    solver.clearSolver()
    solver.setOptionValue("mip_max_improving_sols", 1)
    solver.run()
    solver.setOptionValue("mip_max_improving_sols", highspy.kHighsIInf)
    return _checked(solver)


def _checked(solver: highspy.Highs) -> Solution:
    if (status := solver.getModelStatus()) not in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit):
        raise PatterncastError(
            f'HiGHS ended with "{solver.modelStatusToString(status)}". Check the inputs for amounts in the wrong unit.'
        )
    objective = solver.getInfo().objective_function_value
    return Solution(np.array(solver.getSolution().col_value), objective, objective, False)


def _rounded(solver: highspy.Highs, solution: Solution, integers: IntArray, gap: float) -> Solution | None:
    """Fix the first fractional variable at a whole number beside it, solve again, and so on."""
    while len(loose := integers[np.abs((solution.values[integers] + 0.5) % 1 - 0.5) > 1e-7]):
        value, sides = solution.values[loose[0]], []
        for side in sorted((np.floor(value), np.ceil(value)), key=lambda side: abs(side - value)):
            solver.changeColBounds(loose[0], side, side)
            solver.run()
            if solver.getModelStatus() == Status.kOptimal:
                sides.append((_checked(solver), side, solver.getBasis()))
                if sides[-1][0].objective - solution.objective < gap / 10:
                    break
        if not sides:
            return None
        solution, side, basis = min(sides, key=lambda found: found[0].objective)
        if side != sides[-1][1] or solver.getModelStatus() != Status.kOptimal:
            solver.changeColBounds(loose[0], side, side)
            solver.setBasis(basis)
    return solution


def _stacked(shape: int | tuple[int, ...], *parts: ArrayLike) -> FloatArray:
    return np.array([np.broadcast_to(part, shape).ravel() for part in parts], float)
