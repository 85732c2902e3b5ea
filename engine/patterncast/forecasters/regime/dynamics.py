"""Linear dynamics as Bayesian regressions, which know how unsure they are after few points.

An example is one vector: a 1, the lagged values, then the targets. A Gram matrix is the sum of their outer products.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from scipy.special import gammaln

from patterncast.compute import FloatArray
from patterncast.dimensions import POSITIVE, Sizes

_PRIOR_EXAMPLES = 0.3  # what the dynamics of the whole history count for in a new regime
_NOISE_EXAMPLES = 2.0
_TAIL = 8  # degrees of freedom of the errors, at most: one outlier is no new regime


@dataclass(frozen=True)
class Prior:
    gram: Annotated[FloatArray, ("example", "example")]
    n_targets: int

    @classmethod
    def of(cls, examples: FloatArray, n_targets: int) -> "Prior":
        lagged, targets = examples[:, :-n_targets], examples[:, -n_targets:]
        moments, identity = lagged.T @ lagged / len(lagged), np.eye(lagged.shape[1])
        weights = np.linalg.solve(moments + 1e-6 * identity, lagged.T @ targets / len(lagged))
        noise = np.maximum(1.4826 * np.median(np.abs(targets - lagged @ weights), axis=0), 1e-4)
        both = np.hstack([identity, weights])
        gram = both.T @ (_PRIOR_EXAMPLES * (moments + 1e-2 * identity)) @ both
        gram[-n_targets:, -n_targets:] += np.diag(_NOISE_EXAMPLES * noise**2)
        return cls(gram, n_targets)

    def sizes(self) -> Sizes:
        return {"target": self.n_targets}

    def posterior(self, gram: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """Return weights (lag, target), their covariance over the noise's, squared errors, and their count."""
        whole, size = gram + self.gram, len(gram) - self.n_targets
        covariance = np.linalg.inv(whole[:size, :size])
        weights = covariance @ whole[:size, size:]
        squares = whole.diagonal()[size:] - (weights * whole[:size, size:]).sum(0)
        return weights, covariance, np.maximum(squares, 1e-9), gram[0, 0] + _NOISE_EXAMPLES

    @cached_property
    def blank(self) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """The posterior of no example."""
        return self.posterior(0 * self.gram)

    def evidence(self, gram: FloatArray) -> float:
        """The log chance of some examples if one regime made them all, less a constant for each example."""

        def normaliser(_: FloatArray, covariance: FloatArray, squares: FloatArray, count: float) -> float:
            return float(
                (np.linalg.slogdet(covariance)[1] / 2 + gammaln(count / 2) - count / 2 * np.log(squares)).sum()
            )

        return normaliser(*self.posterior(gram)) - normaliser(*self.blank)


@dataclass(frozen=True)
class Bank:
    """Many regressions side by side."""

    weights: Annotated[FloatArray, ("model", "weight", "target")]
    covariances: Annotated[FloatArray, ("model", "weight", "weight")]
    squares: Annotated[FloatArray, ("model", "target"), POSITIVE]
    counts: Annotated[FloatArray, ("model",), POSITIVE]

    @classmethod
    def of(cls, prior: Prior, size: int) -> "Bank":
        return cls(*(np.array([part] * size) for part in prior.blank))

    def put(self, model: int, posterior: tuple[FloatArray, FloatArray, FloatArray, float]) -> None:
        self.weights[model], self.covariances[model], self.squares[model], self.counts[model] = posterior

    def observe(self, example: FloatArray, first_learner: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return each model's errors (model, target), their expected squares, and degrees of freedom (model, 1).

        Then the models from `first_learner` on learn the example, by recursive least squares.
        """
        lagged, targets = example[: self.weights.shape[1]], example[self.weights.shape[1] :]
        errors, spreads = targets - lagged @ self.weights, self.covariances @ lagged
        inflation = 1 + np.maximum(spreads @ lagged, 0)[:, None]
        result = errors, self.squares / self.counts[:, None] * inflation, np.minimum(self.counts[:, None], _TAIL)
        learners = slice(first_learner, None)
        gains = (spreads / inflation)[learners, :, None]
        self.weights[learners] += gains * errors[learners, None]
        self.covariances[learners] -= gains * spreads[learners, None]
        self.squares[learners] += (errors**2 / inflation)[learners]
        self.counts[learners] += 1
        return result


def log_likelihood(errors: FloatArray, variances: FloatArray, freedom: FloatArray) -> FloatArray:
    """Student's t, summed over the targets on the last axis."""
    scaled, power = freedom * variances, (freedom + 1) / 2
    return (gammaln(power) - gammaln(freedom / 2) - np.log(scaled) / 2 - power * np.log1p(errors**2 / scaled)).sum(-1)
