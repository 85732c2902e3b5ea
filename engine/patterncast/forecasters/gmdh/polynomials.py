"""Polynomials in many variables. A term is the sorted tuple of its variables: (0, 0, 3) is x0^2 x3."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from patterncast.compute import FloatArray

Term = tuple[int, ...]
Polynomial = dict[Term, float]


def weighted_sum(parts: Iterable[tuple[float, Polynomial]]) -> Polynomial:
    total: Polynomial = defaultdict(float)
    for weight, polynomial in parts:
        for term, coefficient in polynomial.items():
            total[term] += weight * coefficient
    return dict(total)


def product(factors: Iterable[Polynomial]) -> Polynomial:
    def times(first: Polynomial, second: Polynomial) -> Polynomial:
        return weighted_sum(
            (weight, {tuple(sorted(term + other)): coefficient for other, coefficient in second.items()})
            for term, weight in first.items()
        )

    return reduce(times, factors, {(): 1.0})


def term_values(terms: Sequence[Term], variables: FloatArray) -> FloatArray:
    """From (variable, row) to (term, row)."""
    values = np.ones((len(terms), variables.shape[1]))
    for place, term in enumerate(terms):
        for variable in term:
            values[place] *= variables[variable]
    return values


def in_order(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: (len(term), term))
