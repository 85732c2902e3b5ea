"""A plan's orders and decision rules, and what they lead to on any path, one month after another."""

from dataclasses import dataclass

import numpy as np

from patterncast.compute import FloatArray, IntArray
from patterncast.ensemble.statistics import quantiles
from patterncast.planning.fuel.futures import Futures
from patterncast.planning.fuel.terms import Terms

BURN_STATES, LIFT_STATES = 3, 4


@dataclass(frozen=True)
class Signals:
    """All that the rules may look at. Each month's entries are known by the time that its decision is taken."""

    order: FloatArray  # (path, month, feature), for the month's total receipts
    resale: FloatArray  # (path, month, feature), none negative
    lift_state: IntArray  # (path, month, contract): the contract looks dear or not, and the burn was high or not
    burn_state: IntArray  # (path, month): the burn that no order has yet made up for was low, middling or high


@dataclass(frozen=True)
class Observer:
    """Turns a path into signals. They rest on the burn at the spot price, which no decision changes."""

    lead: int
    level: int
    usual: FloatArray  # (month,)
    limits: FloatArray  # (month, BURN_STATES - 1)

    @classmethod
    def learnt(cls, futures: Futures, lead: int, level: int) -> "Observer":
        burn = futures.burn[:, :, level]
        usual = futures.weights @ burn
        shares = np.arange(1, BURN_STATES) / BURN_STATES
        return cls(lead, level, usual, quantiles(_unanswered(burn - usual, lead).T.copy(), futures.weights, shares))

    def signals(self, futures: Futures) -> Signals:
        surprise = futures.burn[:, :, self.level] - self.usual
        age = self.lead + 1 if self.lead else 0  # without a lead time, fuel is bought as it is burnt
        last, earlier = _ago(surprise, age), _ago(surprise.cumsum(1), age + 2)
        order = [np.ones_like(last), last.clip(min=0), last.clip(max=0), _ago(surprise, age + 1), earlier]
        resale = [(-surprise).clip(min=0), (-_unanswered(surprise, self.lead)).clip(min=0)]
        lift_state = 2 * (futures.quote > 0) + (_ago(surprise, self.lead + 1) > 0)[:, :, None]
        burn_state = (_unanswered(surprise, self.lead)[:, :, None] > self.limits).sum(2)
        return Signals(np.stack(order, axis=2), np.stack(resale, axis=2), lift_state, burn_state)


def _ago(values: FloatArray, months: int) -> FloatArray:
    return np.pad(values, [(0, 0), (months, 0)])[:, : values.shape[1]]


def _unanswered(surprise: FloatArray, lead: int) -> FloatArray:
    return np.sum([_ago(surprise, age) for age in range(1, max(lead, 1) + 1)], axis=0)


@dataclass(frozen=True)
class Policy:
    observer: Observer
    lots: FloatArray  # (month, contract), ordered now
    lift: FloatArray  # (month, contract, lift state): what is taken of the contracted fuel
    order: FloatArray  # (month, feature)
    resale: FloatArray  # (month, feature)
    mix: FloatArray  # (month, burn state, level): the share of the month at each shadow price
    gap: float  # money: how far the objective may be above the best possible
    timed_out: bool


@dataclass(frozen=True)
class Ledger:
    """Each as (path, month): fuel in MWh, and then money."""

    lifted: FloatArray
    spot_bought: FloatArray
    resold: FloatArray
    burnt: FloatArray
    boiled_off: FloatArray
    short: FloatArray
    stock: FloatArray
    contract_cost: FloatArray
    spot_cost: FloatArray
    resale_income: FloatArray  # with the stock beyond the closing stock, at the end
    power_cost: FloatArray
    shortage_cost: FloatArray

    @property
    def cost(self) -> FloatArray:
        return self.contract_cost + self.spot_cost - self.resale_income + self.power_cost + self.shortage_cost


def follow(policy: Policy, terms: Terms, futures: Futures) -> Ledger:
    """Apply the rules within the tank's limits: surplus is resold, and a lack cancels resale and then burn."""
    supply, signals, (n_paths, n_months) = terms.supply, policy.observer.signals(futures), futures.spot.shape
    months, lead = np.arange(n_months), supply.spot_lead_months
    by_contract = policy.lift[months[:, None], np.arange(len(terms.lot)), signals.lift_state]
    lifted, mix = by_contract.sum(2), policy.mix[months, signals.burn_state]
    wanted, earned = (mix * futures.burn).sum(2), (mix * futures.earned).sum(2)
    net = (signals.order * policy.order).sum(2) - lifted
    offered = (-net).clip(min=0) + (signals.resale * policy.resale).sum(2)
    bought, resold, short, stock = np.zeros((4, n_paths, n_months))
    arriving = np.tile(policy.lift.min(2).sum(1) + terms.max_spot, (n_paths, 1))  # at most, until the order is placed
    arriving[:, :lead] = lifted[:, :lead]

    def reserve(month: int) -> FloatArray:
        """The stock to keep at a month's end, so that later floors stay within reach."""
        least = np.full(n_paths, terms.floor[-1])
        for later in range(n_months - 1, month, -1):
            least = np.maximum(terms.floor[later - 1], (least - arriving[:, later]) / terms.keep[later])
        return np.minimum(least, terms.capacity)

    level = np.full(n_paths, terms.opening)
    for month in range(n_months):
        if (due := month + lead) < n_months:
            unburnt = level
            for between in range(month, due):
                unburnt = np.minimum(terms.keep[between] * unburnt + arriving[:, between], terms.capacity)
            needed = reserve(due) - terms.keep[due] * unburnt - lifted[:, due] + (0 if lead else wanted[:, due])
            bought[:, due] = np.maximum(net[:, due], needed).clip(0, terms.max_spot[due])
            arriving[:, due] = lifted[:, due] + bought[:, due]
        level = terms.keep[month] * level + arriving[:, month] - wanted[:, month]
        spare = level - reserve(month)
        short[:, month] = np.minimum((-spare).clip(min=0), wanted[:, month])
        resold[:, month] = np.maximum(np.minimum(offered[:, month], spare), level - terms.capacity).clip(min=0)
        stock[:, month] = level = level + short[:, month] - resold[:, month]

    resale_price = futures.spot * (1 - supply.resale_discount)
    income = resold * resale_price
    income[:, -1] += (level - terms.floor[-1]) * resale_price[:, -1]
    lacking = np.divide(short, wanted, out=np.zeros_like(short), where=wanted > 0)
    return Ledger(
        lifted,
        bought,
        resold,
        wanted - short,
        np.column_stack([np.full(n_paths, terms.opening), stock[:, :-1]]) * (1 - terms.keep),
        short,
        stock,
        (by_contract * futures.price).sum(2),
        bought * futures.spot * (1 + supply.spot_premium),
        income,
        futures.other_cost - earned * (1 - lacking),
        short * supply.shortage_cost / terms.mwh,
    )
