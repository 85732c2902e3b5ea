"""Choose the orders and the decision rules that minimise expected cost plus a weight on CVaR.

The only variables of a single path are what its tank forces: a lack, and an overflow. Their prices are set so that
acting early never pays, which leaves the programme nothing to gain from seeing a path's future.
"""

from dataclasses import dataclass

import numpy as np

from patterncast.compute import FloatArray, IntArray
from patterncast.planning.fuel.futures import Futures
from patterncast.planning.fuel.policy import BURN_STATES, LIFT_STATES, Observer, Policy
from patterncast.planning.fuel.terms import Terms
from patterncast.planning.programme import Programme, Term

GAP = 5e-3  # of the fuel's expected value
RESPONSE = -1, 2  # the range of a rule's MWh ordered for each MWh of surprise


@dataclass(frozen=True)
class Procurement:
    terms: Terms
    futures: Futures
    at_spot: int  # the level
    risk_level: float
    seconds: float

    def solve(self, risk_weight: float, lots: FloatArray | None = None) -> Policy:
        """Choose the rules, and the orders unless `lots` fixes them."""
        terms, futures, supply = self.terms, self.futures, self.terms.supply
        observer = Observer.learnt(futures, supply.spot_lead_months, self.at_spot)
        signals, shape = observer.signals(futures), futures.spot.shape
        n_paths, n_months = shape
        months, contracts = np.arange(n_months), np.arange(len(terms.lot))
        # HiGHS wants numbers near one: fuel is counted in a month's usual amount, and money in what that costs.
        size = max(observer.usual.mean(), terms.booked.sum(1).mean(), terms.capacity / 100) or 1.0
        usual_price = float((futures.weights @ futures.spot).mean()) or 1.0
        programme = Programme("ipm")

        low, high = (0.0, terms.max_lots) if lots is None else (lots, lots)
        ordered = programme.variables(terms.booked.shape, low, high, whole=terms.whole & (lots is None))
        lift = self._add_lifts(programme, ordered, size)
        n_features = signals.order.shape[2]
        constant = np.arange(n_features) == 0
        order = programme.variables(
            (n_months, n_features), np.where(constant, -np.inf, RESPONSE[0]), np.where(constant, np.inf, RESPONSE[1])
        )
        resale = programme.variables((n_months, signals.resale.shape[2]), high=RESPONSE[1])
        mix = programme.variables((n_months, BURN_STATES, futures.burn.shape[2]))
        programme.require((n_months, BURN_STATES), (1, mix), low=1, high=1)

        lifted, mixed = lift[months[:, None], contracts, signals.lift_state], mix[months, signals.burn_state]
        bought, sold = programme.variables(shape, high=terms.max_spot / size), programme.variables(shape)
        features = signals.order / np.where(constant, 1, size)
        programme.require(shape, (1, lifted), (1, bought), (-1, sold), (-features, order[None]), low=0, high=0)
        stock = programme.variables(shape, terms.floor / size, terms.capacity / size)
        short, overflow = programme.variables(shape), programme.variables(shape)
        opening = (months == 0) * terms.keep * terms.opening / size
        flows: list[Term] = [(-1, lifted), (-1, bought), (-1, short), (1, sold), (1, overflow)]
        flows += [(futures.burn / size, mixed), (signals.resale / size, resale[None])]
        carried = -terms.keep * (months > 0), np.roll(stock, 1, axis=1)
        programme.require(shape, (1, stock), carried, *flows, low=opening, high=opening)

        buying, selling = futures.spot * (1 + supply.spot_premium), futures.spot * (1 - supply.resale_discount)
        lacking, overflowing = self._forced_prices(buying, selling)
        costs: list[tuple[FloatArray, IntArray]] = [(futures.price, lifted), (buying, bought), (-selling, sold)]
        costs += [(lacking, short), (-overflowing, overflow), (-selling[:, -1], stock[:, -1])]
        costs += [(-futures.earned / size, mixed), (-selling[:, :, None] * signals.resale / size, resale[None])]
        given = (futures.other_cost.sum(1) + selling[:, -1] * terms.floor[-1]) / size / usual_price
        cost = programme.variables(n_paths, -np.inf, cost=futures.weights)
        paid = [(-price / usual_price, amount) for price, amount in costs]
        programme.require(n_paths, (1, cost), *paid, low=given, high=given)
        if risk_weight:  # Rockafellar and Uryasev's form of CVaR
            threshold = programme.variables(1, -np.inf, cost=risk_weight)
            excess = programme.variables(n_paths, cost=risk_weight * futures.weights / (1 - self.risk_level))
            programme.require(n_paths, (1, excess), (1, threshold), (-1, cost), low=0)

        solution = programme.solve(self.seconds, GAP * n_months * (1 + risk_weight))
        values = solution.values
        lots = np.where(terms.whole, values[ordered].round(), values[ordered]).clip(0, terms.max_lots) + 0.0
        contracted = terms.contracted(lots)[:, :, None]
        lifts = _filled(values[lift] * size, signals.lift_state).clip(
            terms.take_or_pay[:, None] * contracted, contracted
        )
        return Policy(
            observer,
            lots,
            lifts,
            values[order] * np.where(constant, size, 1) * signals.order.any(0),
            values[resale] * signals.resale.any(0),
            _filled(values[mix].clip(0, 1), signals.burn_state),
            max(solution.objective - solution.bound, 0) * size * usual_price,
            solution.timed_out,
        )

    def _add_lifts(self, programme: Programme, ordered: IntArray, size: float) -> IntArray:
        terms, shape = self.terms, ordered.shape
        lot, booked, share = terms.lot / size, terms.booked / size, terms.take_or_pay
        lift, least = programme.variables((*shape, LIFT_STATES)), programme.variables(shape)
        programme.require(lift.shape, (1, lift), (-lot[:, None], ordered[..., None]), high=booked[..., None])
        programme.require(lift.shape, (1, lift), (-1, least[..., None]), low=0)
        programme.require(shape, (1, least), (-share * lot, ordered), low=share * booked)
        # Whatever happens, every floor must be within reach by burning nothing.
        first = np.arange(shape[0]) == 0
        unburnt = programme.variables(shape[0], terms.floor / size, terms.capacity / size)
        most = (terms.max_spot + first * terms.keep * terms.opening) / size
        programme.require(shape[0], (1, unburnt), (-terms.keep * ~first, np.roll(unburnt, 1)), (-1, least), high=most)
        return lift

    def _forced_prices(self, buying: FloatArray, selling: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What a MWh lacking costs and a MWh overflowing brings: never better than in any later month of the path."""
        terms, burn, earned = self.terms, *(own[..., self.at_spot] for own in (self.futures.burn, self.futures.earned))
        worth = (
            np.divide(earned, burn, out=np.zeros_like(burn), where=burn > 0) + terms.supply.shortage_cost / terms.mwh
        )
        as_needed = terms.supply.spot_lead_months == 0 and terms.supply.max_spot_per_month is None
        lacking, overflowing = buying.copy() if as_needed else np.maximum(buying, worth), selling.copy()
        for month in range(len(terms.months) - 1, 0, -1):
            lacking[:, month - 1] = np.maximum(lacking[:, month - 1], terms.keep[month] * lacking[:, month])
            overflowing[:, month - 1] = np.minimum(overflowing[:, month - 1], terms.keep[month] * overflowing[:, month])
        return lacking, overflowing


def _filled(choices: FloatArray, states: IntArray) -> FloatArray:
    """Give each state that no path reached the choice of the commonest one."""
    for place in np.ndindex(states.shape[1:]):
        counts = np.bincount(states[(slice(None), *place)], minlength=len(choices[place]))
        choices[place][counts == 0] = choices[place][counts.argmax()]
    return choices
