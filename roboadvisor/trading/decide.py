"""Step 2: the policy decides a household's weights, as it does in a backtest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.control.plan import Plan
from roboadvisor.market.market import Market
from roboadvisor.policies.bands import Breach, with_cash_placed
from roboadvisor.policies.base import Decision, GrowthRange, Policy, RiskTarget
from roboadvisor.policies.stand_ins import stand_ins

_MOST_ASKED, _NO_STEP = 6, 2e-4


class Pace(Enum):
    """How far a decision goes."""

    POLICY = auto()  # by the plan, unless the bands hold it back
    PLAN = auto()  # by the plan, whatever the bands
    STRAIGHT = auto()  # all the way to the model portfolio
    CASH = auto()  # only cash is placed or raised


@dataclass(frozen=True, eq=False)
class Decider:
    """A policy at one close. Households that ask the same of it share one."""

    policy: Policy
    market: Market
    row: int
    target: RiskTarget
    pace: Pace = Pace.POLICY

    def decide(self, held: Vector) -> Decision:
        """`held` sums to less than 1 where there is cash to place, and to more for a withdrawal."""
        if self.pace is Pace.POLICY:
            known = self._in_advance.pop(held.tobytes(), None)
            return known or self.policy.decide(self.market, self.row, held, self.target)
        if self.pace is Pace.CASH:
            return Decision(with_cash_placed(held, self.model)[None], (), within_bands=True)
        if self.pace is Pace.STRAIGHT:
            return Decision(self.model[None], self._model_plan.events)
        plan = self.policy.plan(self.market, self.row, held, self.target)
        return Decision(plan.weights, plan.events)

    def prepare(self, held: Sequence[Vector]) -> None:
        """Decides for many accounts at once what `decide` will be asked for each."""
        if self.pace is Pace.POLICY:
            decided = self.policy.decide_each(self.market, self.row, np.array(held), self.target)
            self._in_advance.update(zip((each.tobytes() for each in held), decided, strict=True))

    @cached_property
    def _in_advance(self) -> dict[bytes, Decision]:
        return {}

    def paced(self, change: Vector) -> Vector:
        """The part of a change in the weights that the policy finds worth making today.

        It is asked from as far off its model as the change is long, so that its bands and its
        reluctance act on that, until it wants no more. Whatever else it would trade is left out.
        """
        left = change
        for _ in range(_MOST_ASKED):
            # Nobody can be further short of a fund than its weight. The rest goes in proportion.
            asked = _adding_up_to(cash := left.sum(), np.minimum(left, self.model))
            wanted = self.decide(self.model - asked).first_step - self.model + asked
            step = _adding_up_to(cash, np.clip(wanted, asked.clip(max=0), asked.clip(0)))
            if (swap := np.abs(asked).sum() - abs(cash)) > _NO_STEP:
                step += (left - asked) * max(np.abs(step).sum() - abs(cash), 0) / swap
            left = left - step
            if np.abs(step).max() < _NO_STEP:
                break
        return np.asarray(change - left)

    @property
    def model(self) -> Vector:
        """The model portfolio: where the plan would go if trading were free."""
        return self._model_plan.first_step

    @cached_property
    def stand_ins(self) -> dict[int, int | None]:
        return stand_ins(self.market.universe, self.model)

    @cached_property
    def growth_range(self) -> GrowthRange:
        """Half a band around the model's growth share, as far as a risk level allows."""
        share, bands = float(self.model @ ~self.market.universe.defensive), self.policy.bands
        half = bands.band / 2 if bands and not self.target.is_a_glide_step else 0.0
        low, high = self.target.level_range or (0.0, 1.0)
        return max(share - half, min(low, share)), min(share + half, max(high, share))

    @property
    def turnover_cap(self) -> float:
        is_capped = "delta" in self.policy.uses and self.pace is not Pace.STRAIGHT
        return self.policy.settings.delta if is_capped else math.inf

    def breach(self, weights: Vector) -> Breach | None:
        return self.policy.breach(self.market, weights, self.model, self.target)

    @cached_property
    def _model_plan(self) -> Plan:
        return self.policy.model(self.market, self.row, self.target)


def _adding_up_to(cash: float, step: Vector) -> Vector:
    """The step with less of its purchases or of its sales, so that the one pays for the other."""
    buys, sales = step.clip(0), -step.clip(max=0)
    bought, sold = float(buys.sum()), float(sales.sum())
    buys *= min(max(sold + cash, 0) / (bought or 1), 1)
    sales *= min(max(bought - cash, 0) / (sold or 1), 1)
    return np.asarray(buys - sales)
