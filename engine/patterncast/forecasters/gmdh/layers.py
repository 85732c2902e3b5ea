"""Grow layers of two-input polynomials until the checking error stops falling."""

from dataclasses import dataclass

import numpy as np

from patterncast.compute import FloatArray
from patterncast.forecasters.gmdh.polynomials import Polynomial, product, weighted_sum

_MAX_LAYERS = 12
_LEAST_GAIN = 1e-3  # a layer must lower the checking error by this share
_MAX_TERMS = 500


@dataclass(frozen=True)
class _Node:
    values: FloatArray  # standardised
    polynomial: Polynomial  # the same, in the original inputs
    error: float = np.inf

    @property
    def degree(self) -> int:
        return max(map(len, self.polynomial))


def grow(variables: FloatArray, outcome: FloatArray, degree: int, keep: int, max_degree: int) -> Polynomial:
    """Return the best node's polynomial, up to scale. `variables` is (variable, row), standardised.

    Even rows fit and odd rows check. Each node has this `degree` in its two inputs, less the terms that would take it
    past `max_degree` in the original inputs. Those are offered again beside the `keep` best nodes of the last layer.
    """
    originals = [_Node(values, {(place,): 1.0}) for place, values in enumerate(variables) if values.any()]
    best = _Node(outcome, {(): 1.0}, float(np.mean((outcome[1::2] - outcome[::2].mean()) ** 2)))
    survivors: list[_Node] = []
    for _ in range(_MAX_LAYERS if originals else 0):
        survivors = _layer(survivors + originals, len(survivors), outcome, degree, keep, max_degree)
        if not survivors or survivors[0].error >= (1 - _LEAST_GAIN) * best.error - 1e-20:
            break
        if len(survivors[0].polynomial) > _MAX_TERMS:
            break
        best = survivors[0]
    return best.polynomial


def _layer(
    inputs: list[_Node], n_new: int, outcome: FloatArray, degree: int, keep: int, max_degree: int
) -> list[_Node]:
    """Fit every pair that holds one of the first `n_new` inputs, or every pair at first, and return the best."""
    first, second = np.triu_indices(len(inputs), min(1, len(inputs) - 1))
    if n_new:
        first, second = first[first < n_new], second[first < n_new]
    left, right = np.array([(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)]).T  # powers by term
    degrees = np.array([node.degree for node in inputs])
    allowed = degrees[first, None] * left + degrees[second, None] * right <= max_degree  # (pair, term)
    values = np.array([node.values for node in inputs])

    def moments(rows: slice) -> tuple[FloatArray, FloatArray]:
        """Every pair's normal equations, from one product of the inputs' powers."""
        powers = np.ones((2 * degree + 1, *values[:, rows].shape))
        for power in range(1, len(powers)):
            powers[power] = powers[power - 1] * values[:, rows]
        flat, low = powers.reshape(-1, powers.shape[2]), powers[: degree + 1].reshape(-1, powers.shape[2])
        plain = (flat @ flat.T).reshape(len(powers), len(inputs), len(powers), -1)
        weighted = (low * outcome[rows] @ low.T).reshape(degree + 1, len(inputs), degree + 1, -1)
        gram = plain[left[:, None] + left, first[:, None, None], right[:, None] + right, second[:, None, None]]
        cross = weighted[left, first[:, None], right, second[:, None]]
        return gram * allowed[:, None] * allowed[..., None] / flat.shape[1], cross * allowed / flat.shape[1]

    gram, cross = moments(slice(0, None, 2))
    ridge = 1e-10 * (gram + 1) * np.eye(len(left))
    weights = np.linalg.solve(gram + ridge, cross[..., None])[..., 0]
    gram, cross = moments(slice(1, None, 2))
    errors = np.mean(outcome[1::2] ** 2) + ((np.einsum("pt,ptu->pu", weights, gram) - 2 * cross) * weights).sum(1)
    nodes = []
    for pair in np.argsort(errors.round(11), kind="stable")[:keep]:
        one, other = inputs[first[pair]], inputs[second[pair]]
        terms = [(w, a, b) for w, a, b, ok in zip(weights[pair], left, right, allowed[pair], strict=True) if ok]
        fitted = np.sum([w * one.values**a * other.values**b for w, a, b in terms], axis=0)
        if (size := fitted.std()) > 1e-9:
            parts = [(w / size, product([one.polynomial] * a + [other.polynomial] * b)) for w, a, b in terms]
            polynomial = weighted_sum([*parts, (-fitted.mean() / size, {(): 1.0})])
            nodes.append(_Node((fitted - fitted.mean()) / size, polynomial, max(float(errors[pair]), 0.0)))
    return nodes
