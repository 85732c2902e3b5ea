"""Settle quotes that overlap and do not add up.

Small gaps are shared, and long or thinly traded products give way most. A larger one is laid on one outlier. Sums alone
cannot say whether a quarter or one of its months is wrong, so that is the quote without which the curve is smoothest.
"""

import numpy as np
from scipy.special import logsumexp

from patterncast.clock.timeline import harmonics
from patterncast.compute import BoolArray, FloatArray
from patterncast.ensemble.forward import FittedQuote, as_text
from patterncast.errors import PatterncastError, warn
from patterncast.simulation.forward.deliveries import Deliveries
from patterncast.simulation.forward.smoothing import spread_out

TOLERANCE = 1e-3  # of a quote: a smaller gap is rounding
_SHARED = 5e-3  # a larger gap has an outlier
_STALE = 0.5  # of the quote or the curve: a larger gap is no staleness
_OTHER_UNIT = 8  # times what the other quotes suggest
_APART, _SURE = 0.2, 1000  # a lone quote is doubted if it lies so far from its neighbours, at these odds
_CALM_DAYS = 28  # a shorter quote may stand further apart, for the weather
_LEVERAGE = 6
_SLIP, _SEASON = 0.15, 0.15  # the usual size of a mistake, and of a season that the model lacks
_ROUGHNESS = 0.005 * 1.6 ** np.arange(13)  # how far a curve may wander, over the typical price


def agreed(deliveries: Deliveries, shape: FloatArray) -> tuple[FittedQuote, ...]:
    """The quotes, with the means that the curve is to have. `shape` is the model's own (day, slot) curve."""
    prices, sizes = deliveries.prices, sizes_of(deliveries.prices)
    _check_units(deliveries, shape)
    conflicts, doubts = _conflicts(deliveries), _doubts(deliveries, sizes)
    allowed = np.array([(quote.spread or 0) / 2 for quote in deliveries.quotes])
    suspects, outliers = _Suspects(deliveries, shape), np.zeros(len(prices), bool)

    def settled() -> FloatArray:
        loose = conflicts.T * (doubts * np.where(outliers, 1e4, 1))
        moves = np.linalg.lstsq(loose, conflicts.T @ (prices - deliveries.paid), rcond=1e-12)[0]
        return prices - moves * doubts * np.where(outliers, 1e4, 1)

    means = settled()
    while (wide := ~outliers & (np.abs(prices - means) > np.maximum(_SHARED * sizes, allowed))).any():
        involved = ~outliers & (np.abs(conflicts @ conflicts[wide].T).max(1) > 1e-6)
        outliers[np.where(involved, suspects.odds(doubts, outliers)[0], -np.inf).argmax()] = True
        means = settled()
    odds, expected = suspects.odds(doubts, outliers)
    alone, leverage = np.abs(conflicts).sum(1) < 1e-6, _leverage(deliveries)
    # A year in delivery, beside its coming quarters, speaks of a few days only. They must not pay if it is stale.
    stale = (
        alone
        & (deliveries.left < 1 - 1e-9)
        & (leverage > _LEVERAGE)
        & (np.abs(prices - expected) * leverage > _APART * sizes)
    )
    if stale.any():
        worst = (stale * leverage).argmax()
        outliers[worst], means[worst] = True, expected[worst]
    gaps = np.abs(prices - means)
    differing = gaps > np.maximum(TOLERANCE * sizes, allowed)
    outliers &= differing
    if differing.any() and not outliers.any():
        outliers[(differing * gaps / sizes).argmax()] = True
    fitted = tuple(
        FittedQuote(quote.first_day, quote.end_day, quote.load, quote.price, mean, outlier)
        for quote, mean, outlier in zip(deliveries.quotes, means.tolist(), outliers.tolist(), strict=True)
    )

    def blamed(which: BoolArray, implied: FloatArray) -> str:
        return "; ".join(
            f"{deliveries.quotes[at]}, where the others imply {implied[at]:.4g}" for at in np.flatnonzero(which)
        )

    if (wrong := gaps > _STALE * np.maximum(sizes, np.abs(means))).any():
        raise PatterncastError(
            f"The quotes contradict each other too far for one to be stale: {blamed(wrong, means)}. "
            "Check its unit and its period, or drop it."
        )
    if outliers.any():
        text = f"The quotes do not add up, and the curve leaves the likeliest outlier: {blamed(outliers, means)}."
        warn(f"{text}\n{as_text(fitted)}")
    lone = np.where(alone, odds, -np.inf)
    limits = np.where(deliveries.days.sum(1) < _CALM_DAYS, 2.5 * _APART, _APART)
    apart = (lone == lone.max()) & (lone > np.log(_SURE)) & (np.abs(prices - expected) > limits * sizes) & ~outliers
    if len(prices) > 4 and apart.any():
        warn(f"One quote stands apart from its neighbours: {blamed(apart, expected)}. It is met, so check it.")
    return fitted


def sizes_of(prices: FloatArray) -> FloatArray:
    """What a gap is measured against, for a quote near zero too."""
    return np.maximum(np.abs(prices), 0.2 * np.median(np.abs(prices)) + 1e-6)


def _check_units(deliveries: Deliveries, shape: FloatArray) -> None:
    ratios = deliveries.prices / np.maximum(deliveries.means(deliveries.with_delivered(shape)), 1e-12)
    if np.count_nonzero(ratios > 0) > 2:
        times = ratios / np.median(ratios[ratios > 0])
        if (far := (times > _OTHER_UNIT) | ((times > 0) & (times < 1 / _OTHER_UNIT))).any():
            raise PatterncastError(
                f"These quotes are {_OTHER_UNIT} times off the others, or more: {deliveries.named(far)}. "
                "Check their unit, or drop them."
            )


def _conflicts(deliveries: Deliveries) -> FloatArray:
    """The (quote, conflict) weights under which the open parts of the quotes cancel, whatever the curve."""
    open_days = deliveries.open[:, None]
    rows = np.hstack([deliveries.by_day(1.0 * (cells & open_days)) for cells in (deliveries.peak, ~deliveries.peak)])
    lengths = np.linalg.norm(rows, axis=1)
    strengths, weights = np.linalg.eigh((rows @ rows.T) / lengths / lengths[:, None])
    return np.linalg.qr(weights[:, strengths < 1e-10] / lengths[:, None])[0]


def _leverage(deliveries: Deliveries) -> FloatArray:
    """One over the share of each quote's days that are open, and that no shorter quote of its load covers."""
    days, lengths = deliveries.days, deliveries.days.sum(1)
    loads = np.array([quote.load for quote in deliveries.quotes])
    within = (loads[:, None] == loads) & (lengths[:, None] > lengths)
    own = days & deliveries.open & (within.astype(np.float32) @ days == 0)
    return np.divide(lengths, own.sum(1), out=np.zeros(len(lengths)), where=own.sum(1) > 0)


def _doubts(deliveries: Deliveries, sizes: FloatArray) -> FloatArray:
    """How far each quote may be stale: more for a long period, a wide bid-ask spread, and little volume."""

    def relative(values: list[float | None], unknown: float) -> FloatArray:
        known = np.array(values, float)
        usual = np.median(known[known > 0]) if (known > 0).any() else np.nan
        return np.clip(np.nan_to_num(known / usual, nan=unknown), 0.01, 100)

    quotes = deliveries.quotes
    spreads = [None if own.spread is None else own.spread / size for own, size in zip(quotes, sizes, strict=True)]
    thinness = relative(spreads, 1) / np.sqrt(relative([quote.volume for quote in quotes], 1))
    return TOLERANCE * sizes * deliveries.days.sum(1) / 30 * thinness


class _Suspects:
    """Each quote as the others foretell it, under curves of every roughness, with the model's season or without."""

    def __init__(self, deliveries: Deliveries, shape: FloatArray) -> None:
        self._models = []
        typical, open_days = np.median(np.abs(deliveries.prices)) + 1e-6, deliveries.open[:, None]
        for cells in (np.abs(shape) / (np.abs(shape).mean() + 1e-12), np.ones(shape.shape)):
            base, peak = (deliveries.by_day(typical * cells * open_days * part) for part in (1, deliveries.peak))
            wandering = base @ spread_out(base).T + 0.1 * peak @ spread_out(peak).T
            constant = sum(np.outer(part.sum(1), part.sum(1)) for part in (base, peak))
            season = _SEASON * base @ harmonics(deliveries.timeline.days, 1)
            self._models += [
                (deliveries.prices - deliveries.paid - base.sum(1), size**2 * wandering + constant + season @ season.T)
                for size in _ROUGHNESS
            ]
        self._prices = deliveries.prices

    def odds(self, doubts: FloatArray, dropped: BoolArray) -> tuple[FloatArray, FloatArray]:
        """The log odds of each quote being wrong, by a Cauchy error; and what the others imply for it."""
        kept, plain, wrong, misses = np.flatnonzero(~dropped), [], [], []
        for departures, covariance in self._models:
            total = covariance[np.ix_(kept, kept)] + np.diag(doubts[kept] ** 2 + 1e-12 * np.diag(covariance)[kept])
            precision = np.linalg.inv(total)
            pull, variances = precision @ departures[kept], 1 / np.abs(np.diag(precision))
            plain.append(-(departures[kept] @ pull + np.linalg.slogdet(total)[1]) / 2)
            misses.append(pull * variances)
            without = plain[-1] + (misses[-1] ** 2 / variances + np.log(2 * np.pi * variances)) / 2
            scales = doubts[kept], _SLIP * sizes_of(self._prices)[kept]  # of a stale quote, and of a mistake
            chance = sum(scale / (misses[-1] ** 2 + variances + scale**2) for scale in scales) / 2 / np.pi
            wrong.append(without + np.log(chance))
        odds, implied = np.full(len(doubts), -np.inf), self._prices.copy()
        odds[kept] = logsumexp(wrong, 0) - logsumexp(plain)
        implied[kept] -= np.array(misses)[np.argmax(wrong, 0), np.arange(len(kept))]
        return odds, implied
