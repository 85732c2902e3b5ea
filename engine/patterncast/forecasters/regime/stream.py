"""Follow a stream point by point: keep the current regime, return to a known one, or create one.

A regime is a linear dynamical system. Its state is latent: the targets' last values as they are without the sensor's
noise. All regimes share it, so it passes through a change of regime.

Every explanation of the last WINDOW points competes, as in Viterbi's algorithm. Beside the known regimes runs one
newcomer from each of those points, which stands for "a new regime began there". A point is settled, and learned by its
regime, only as it leaves the window, so that a change that is noticed late spoils no regime.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Annotated

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.dimensions import GAPS, SHARE, UNBOUNDED, Within, require
from patterncast.forecasters.regime.dynamics import Bank, Prior, log_likelihood
from patterncast.forecasters.regime.rollout import Outlook, all_due
from patterncast.forecasters.regime.transitions import Transitions

WINDOW = 40
_SHORTEST = 15  # a newcomer that lasts fewer points was a disturbance
_MEMORY = 2_000  # points; beyond them a regime forgets its oldest
_SWITCH_COST, _SIGNALLED_SWITCH_COST, _NEWCOMER_COST = 7.0, 2.0, 4.0  # minus the log of a chance; the last is extra
_DISTINCT = 10.0  # the log of the odds by which two regimes must beat their union
_SIGNAL_CHANGE = 0.25  # standard deviations
_LATE = 3  # a transition that comes this many points after its state is no miss


@dataclass(frozen=True)
class Point:
    """A stream's window of rows. Any other number of rows will do, or one without that axis."""

    example: Annotated[FloatArray, (WINDOW, "example"), GAPS]  # NaN where any of its values is unknown
    signals: Annotated[FloatArray, (WINDOW, "signals"), GAPS]
    states: Annotated[FloatArray, (WINDOW, 2, "target"), GAPS]  # the targets of the two rows before


@dataclass
class Stream:
    """The models are the regimes' places, then the newcomers."""

    prior: Prior
    bank: Bank
    transitions: Transitions | None
    grams: Annotated[FloatArray, ("regime", "example", "example")]  # zero for a free place
    pooled: Annotated[FloatArray, ("example", "example")]  # the Gram matrix of all recent points
    scores: Annotated[FloatArray, ("model",), UNBOUNDED]  # the log chance of the best explanation that ends in it
    paths: Annotated[IntArray, ("model", WINDOW), Within(-1, "model")]  # that explanation
    jumps: Annotated[
        FloatArray, ("model", 2, "order", "target")
    ]  # mean and variance still to come from the transition that entered it
    window: Point
    learned: Annotated[BoolArray, (WINDOW,)]
    time: int = 0
    fit: Annotated[float, UNBOUNDED] = 0.0  # the log chance of the best explanation of all points
    settled: int = -1  # the regime of the last point settled
    stay: int = 0  # for how many points
    worst_misfit: float = 2.0  # of the dynamics of the whole history, during the fit
    gain: Annotated[float, SHARE] = 1.0  # the share of a reading's surprise that is the state's, and not the sensor's
    state_places: Annotated[IntArray | None, ("target", "order"), Within(0, "weight")] = None  # in an example
    corrections: Annotated[FloatArray | None, ("target", "order")] = None  # the latent state less the readings

    @classmethod
    def start(
        cls, prior: Prior, transitions: Transitions | None, max_regimes: int, order: int, point: Point
    ) -> "Stream":
        places = max_regimes + 1  # one more, for a newcomer to wait in until two are merged
        window = Point(*(np.full((WINDOW, *part.shape), np.nan) for part in vars(point).values()))
        return cls(
            prior,
            Bank.of(prior, places + WINDOW),
            transitions,
            np.zeros((places, *prior.gram.shape)),
            0 * prior.gram,
            np.full(places + WINDOW, -np.inf),
            np.full((places + WINDOW, WINDOW), -1),
            np.zeros((places + WINDOW, 2, order, prior.n_targets)),
            window,
            np.ones(WINDOW, bool),
        )

    @property
    def regimes(self) -> IntArray:
        return np.flatnonzero(self.grams[:, 0, 0])

    @property
    def best(self) -> int:
        return int(self.scores.argmax())

    def check(self) -> None:
        require((self.state_places is None) == (self.corrections is None), "the latent state is missing")
        ends = [
            end
            for item in (self.transitions.items if self.transitions else ())
            for end in (item.source, item.destination)
        ]
        known = max([self.settled, *ends]) < len(self.grams) == len(self.scores) - WINDOW
        require(known and np.isfinite(self.scores.max()), "the regimes do not fit together")

    def outlook(self) -> Outlook:
        model = self.best
        hazard = 0.0 if model < len(self.grams) else 1 / self.bank.counts[model]  # a newcomer may well be a disturbance
        pooled, pooled_doubts, *_ = self.prior.posterior(self.pooled)
        doubts = self.bank.covariances[model] * len(pooled) / self.misfit(pooled)
        corrections = np.zeros((self.prior.n_targets, 1)) if self.corrections is None else self.corrections
        return Outlook(
            self.bank.weights, pooled, pooled_doubts, doubts, model, hazard, self.jumps[model, 0], corrections
        )

    def misfit(self, weights: FloatArray) -> float:
        """The squared errors of other dynamics on the best model's recent points, over that model's noise."""
        model = self.best
        noise = self.bank.squares[model] / self.bank.counts[model]
        own = self.window.example[(self.paths[model] == model) & ~np.isnan(self.window.example[:, 0])]
        errors = own[:, len(weights) :] - own[:, : len(weights)] @ weights
        return float((((errors**2).sum(0) / noise + 1) / (len(own) + 1)).mean())

    def forget_place(self) -> None:
        """Keep what was learned, but start again with no knowledge of where the stream is."""
        self.scores[:], self.paths[:], self.jumps[:], self.learned[:], self.settled = -np.inf, -1, 0, True, -1
        self.window.example[:] = np.nan
        self.scores[self.regimes] = 0
        self.corrections = None if self.corrections is None else 0 * self.corrections

    def step(self, point: Point, learn: bool) -> None:
        if learn:
            self._settle()
        places = len(self.grams)
        for part, new in zip(vars(self.window).values(), vars(point).values(), strict=True):
            part[:-1], part[-1] = part[1:], new
        if self.corrections is not None:
            self.window.example[-1, self.state_places] += self.corrections
        self.learned[:-1], self.learned[-1] = self.learned[1:], not learn
        newcomer, best = places + self.time % WINDOW, self.best
        self.bank.put(newcomer, self.prior.blank)
        self.time += 1

        # Each model stays as it is, unless it is better entered from the best explanation so far.
        signalled = (np.ptp(point.signals.reshape(3, -1), axis=0) > _SIGNAL_CHANGE).any()
        entering = np.full(len(self.scores), -np.inf)
        entering[self.regimes] = -(_SIGNALLED_SWITCH_COST if signalled else _SWITCH_COST)
        entering[newcomer] = -(_SIGNALLED_SWITCH_COST if signalled else _SWITCH_COST) - _NEWCOMER_COST
        before = self.scores.copy()
        self.scores[newcomer] = -np.inf
        enters = entering > self.scores
        self.jumps[enters] = 0
        parents, scores = np.where(enters, best, np.arange(len(enters))), np.maximum(entering, self.scores)

        errors, variances, freedom = self._errors(self.window.example[-1])
        scores += log_likelihood(errors - self.jumps[:, 0, 0], variances + self.jumps[:, 1, 0], freedom)
        if self.transitions and self.transitions.items:
            triggers = self.transitions.triggers
            for place in np.flatnonzero(self._due(self.transitions, -1) & (triggers.chances > 0.01)).tolist():
                source, to = triggers.sources[place], triggers.destinations[place]
                jumps = np.array([triggers.jumps[place], self.transitions.jump_variances(place)])
                fit = log_likelihood(errors[to] - jumps[0, 0], variances[to] + jumps[1, 0], freedom[to])
                odds = min(triggers.chances[place] / (1 - triggers.chances[place]), 20.0)
                if (score := before[source] + np.log(odds) + fit) > scores[to]:
                    scores[to], parents[to], self.jumps[to] = score, source, jumps
        self._filter(*(part[scores.argmax()] for part in (errors - self.jumps[:, 0, 0], variances)))
        self.paths[:, :-1], self.paths[:, -1] = self.paths[parents, 1:], np.arange(len(scores))
        self.jumps[:, :, :-1], self.jumps[:, :, -1] = self.jumps[:, :, 1:], 0
        self.scores, self.fit = scores - scores.max(), self.fit + float(scores.max())

    def _filter(self, errors: FloatArray, variances: FloatArray) -> None:
        """A Kalman filter's steady state. A surprise too large for the sensor is all the state's."""
        if self.corrections is not None and self.gain < 1:
            latest = (self.gain - 1) * errors * (errors**2 < 9 * variances)
            self.corrections = np.column_stack([latest, self.corrections[:, :-1]])

    def _errors(self, example: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        if not np.isnan(example[0]):
            return self.bank.observe(example, len(self.grams))
        return 0 * self.bank.squares, np.full(self.bank.squares.shape, 1e6), np.ones((len(self.scores), 1))

    def _due(self, transitions: Transitions, place: int) -> BoolArray:
        coming = self.window.example[place, : -self.prior.n_targets] @ self.bank.weights[: len(self.grams)]
        return all_due(transitions.triggers, self.window.signals[place], self.window.states[place], coming)

    def _settle(self) -> None:
        """Give the oldest point to its regime in the best explanation, and note any change of regime."""
        path = self.paths[self.best]
        if path[0] >= len(self.grams):
            self._adopt(int(path[0]))
        regime = self._regime_after_disturbance(self.paths[self.best])
        if regime >= 0 and regime != self.settled:
            self._note_change(regime)
        elif self.transitions and self.transitions.items and regime >= 0:
            triggers = self.transitions.triggers
            missed = self._due(self.transitions, 0) & (triggers.sources == regime)
            soon = (triggers.destinations[:, None] == self.paths[self.best, 1 : _LATE + 1]).any(1)
            self.transitions.miss(missed & (np.isnan(triggers.states[:, 0]) | ~soon))
        self.stay += 1
        example, regime = self.window.example[0], int(self.paths[self.best, 0])
        if np.isnan(example[0]):
            return
        self.pooled = _faded(self.pooled) + np.outer(example, example)
        if 0 <= regime < len(self.grams) and not self.learned[0]:
            jumping = self.stay <= self.jumps.shape[2] and self.time > 2 * WINDOW
            weight = self._trust(regime, example, 3 if jumping else 6)
            self._set(regime, _faded(self.grams[regime]) + weight * np.outer(example, example))

    def _trust(self, regime: int, example: FloatArray, deviations: float) -> float:
        """One, or nothing for an error of more than so many deviations."""
        lagged, bank = example[: -self.prior.n_targets], self.bank
        variances = bank.squares[regime] / bank.counts[regime] * (1 + lagged @ bank.covariances[regime] @ lagged)
        return float(((example[len(lagged) :] - lagged @ bank.weights[regime]) ** 2 <= deviations**2 * variances).all())

    def _regime_after_disturbance(self, path: IntArray) -> int:
        """The oldest point's regime. A short-lived newcomer counts as the start of whichever regime follows it."""
        if path[0] < len(self.grams):
            return int(path[0])
        following = int(path[(path != path[0]).argmax()])
        if following >= len(self.grams) and (path == path[0]).sum() < _SHORTEST:
            self._adopt(following)
            following = int(self.paths[self.best, (path != path[0]).argmax()])
        return following if following < len(self.grams) else -1

    def _note_change(self, regime: int) -> None:
        previous, order = self.settled, self.jumps.shape[2]
        if (
            self.transitions
            and previous >= 0
            and not np.isnan(self.window.signals[0].sum() + self.window.states[0].sum())
        ):
            lagged, targets = np.split(self.window.example[:order], [-self.prior.n_targets], axis=1)
            errors = np.nan_to_num(targets - lagged @ self.bank.weights[regime])
            noise = np.sqrt(self.bank.squares[regime] / self.bank.counts[regime])
            signals, state = self.window.signals[0], self.window.states[0, 1]
            self.transitions.record((previous, regime), signals, state, errors, noise, self.stay, self.time)
        self.settled, self.stay = regime, 0
        self._merge_alike()

    def _adopt(self, newcomer: int) -> None:
        """Make a regime of a newcomer in the best explanation, if it has lasted."""
        best = self.best
        own = self.paths[best] == newcomer
        usable = own & ~np.isnan(self.window.example[:, 0])
        if usable.sum() < (_SHORTEST if own.sum() < WINDOW else 1):
            return
        regime = int(self.grams[:, 0, 0].argmin())
        self._set(regime, self.window.example[usable].T @ self.window.example[usable])
        self.learned |= own
        self.paths[self.paths == newcomer] = regime
        self.scores[regime], self.scores[newcomer] = self.scores[newcomer], -np.inf
        self.paths[regime], self.jumps[regime] = self.paths[newcomer], 0
        self._merge_alike()

    def _merge_alike(self) -> None:
        """Merge regimes that one model explains as well as two, and the closest two when there is no free place."""
        while len(regimes := self.regimes.tolist()) > 1:
            alone = {regime: self.prior.evidence(self.grams[regime]) for regime in regimes}
            loss, kept, gone = min(
                (alone[one] + alone[other] - self.prior.evidence(self.grams[one] + self.grams[other]), one, other)
                for one, other in combinations(regimes, 2)
            )
            if loss > _DISTINCT and len(regimes) < len(self.grams):
                return
            self._set(kept, self.grams[kept] + self.grams[gone])
            self._set(gone, 0 * self.grams[gone])
            if self.scores[gone] > self.scores[kept]:
                self.scores[kept], self.paths[kept] = self.scores[gone], self.paths[gone]
            self.scores[gone], self.paths[self.paths == gone] = -np.inf, kept
            self.settled = kept if self.settled == gone else self.settled
            if self.transitions:
                self.transitions.rename(gone, kept)

    def _set(self, regime: int, gram: FloatArray) -> None:
        self.grams[regime] = gram
        self.bank.put(regime, self.prior.posterior(gram))


def _faded(gram: FloatArray) -> FloatArray:
    return gram * min(1.0, _MEMORY / (gram[0, 0] + 1))
