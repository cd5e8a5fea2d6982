"""What every strategy is: a policy, which chooses weights from what is known at a close."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Mask, Matrix, Vector, totals
from roboadvisor.control.plan import Plan, Plans
from roboadvisor.control.rounding import cash_share
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.base import ForecastModel
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.market.market import Market
from roboadvisor.policies.bands import Bands, Breach, Ranges, limits_of, with_cash_placed
from roboadvisor.scenario.groups import PlanSettings

GrowthRange: TypeAlias = tuple[float, float]  # the least and the most growth share
PER_PLAN = ("eta", "delta", "horizon", "phi")  # in which the plans of one batch may differ
_NOTHING = 1e-300


class RiskTarget(NamedTuple):
    """How much risk is wanted on one day. The first two may differ among many plans."""

    risk_aversion: Any = 0.0  # γ, or γ_R under risk budgeting
    defensive_shares: Vector | None = None  # a glide's, at each step; NaN before it begins
    growth: GrowthRange | None = None  # what a risk level allows
    level_share: float | None = None  # the growth share that it stands for
    glide_is_over: bool = False  # for more than a step, so that it only holds its last share

    @property
    def glide_share(self) -> Any:
        """The defensive share of today's step once a glide has begun, and else None."""
        shares = self.defensive_shares
        return None if shares is None or np.isnan(shares.flat[0]) else shares.T[0]

    @property
    def is_a_glide_step(self) -> bool:
        return self.glide_share is not None and not self.glide_is_over

    @property
    def level_range(self) -> GrowthRange | None:
        """A glide that has begun outranks a risk level."""
        return self.growth if self.glide_share is None else None


@dataclass(frozen=True, eq=False)
class Decision(Plan):
    """A plan, and what the bands had to say. Without bands, they say neither."""

    within_bands: bool = False
    breach: Breach | None = None


@dataclass(frozen=True, eq=False)
class Decisions(Plans):
    within_bands: Mask | None = None  # unless the bands had no say


class Policy(ABC):
    """A strategy. It may use the market up to the close in `row`, and nothing later.

    It decides for many rows of weights at once: of many markets, settings or accounts.
    """

    name: str
    uses: frozenset[str] = frozenset()  # the settings that shape its decisions
    settings: PlanSettings = PlanSettings()
    forecaster: ForecastModel | None = None
    solver: Solver | None = None

    risk_setting: ClassVar[Literal["gamma", "gamma_r"] | None] = None  # holds its risk aversion
    relative_work: ClassVar[int] = 0  # about how many convex programs a plan takes

    @property
    def bands(self) -> Bands | None:
        band = self.settings.band
        return None if band is None else Bands(band, self.settings.relative_band)

    @property
    def horizon(self) -> int:
        return 1

    @property
    def steps_interact(self) -> bool:
        """Whether a later step can change the first."""
        return False

    @property
    def steps(self) -> int:
        """How many steps are planned."""
        return 1

    @property
    def uses_neutral_weights(self) -> bool:
        return False

    def frictionless(self, long_run: bool = False) -> Self:
        """The policy whose `plan` gives the model portfolio, today's or that of the long run."""
        return self

    def alongside(self, variants: Sequence[PlanSettings]) -> Self:
        """The policy that makes a plan for each of these, which differ only in `PER_PLAN`."""
        return self

    @abstractmethod
    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        """The weights from which a backtest starts."""

    @abstractmethod
    def plans(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        """For each row of `held`, the weights to hold from this close if there were no bands.

        A row sums to less than 1 where there is cash to invest, and to more for a withdrawal.
        """

    def models(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        """The model portfolios, around which the bands lie."""
        return self.plans(market, row, held, target)

    def ranges(self, market: AnyMarket, model: Matrix, target: RiskTarget) -> list[Ranges]:
        """Those in which nothing is traded. Without bands there are none."""
        if (bands := self.bands) is None:
            return []
        universe, (lower, upper) = market.universe, market.universe.bounds
        if target.level_range is None and (upper - lower).min() >= 1:
            return [bands.around(universe, model)]
        return [bands.around(universe, model), limits_of(universe, target.level_range)]

    def decisions(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Decisions:
        """What is traded, in a backtest and in advice: the plan, unless the bands hold it back."""
        if self.bands is None or target.is_a_glide_step:
            plans = self.plans(market, row, held, target)
            return Decisions(plans.weights, plans.events)
        models, invested = self.models(market, row, held, target), totals(held)[:, None]
        ranges = self.ranges(market, models.first_step, target)

        def is_inside(weights: Matrix) -> Mask:
            excess = reduce(np.maximum, [each.excess(market.universe, weights) for each in ranges])
            return np.asarray(np.maximum.reduce(excess, 1) <= 0)

        weights, placed = held / np.maximum(invested, _NOTHING), held
        is_within = is_inside(weights) & (invested[:, 0] > 0)
        if is_within.any() and np.count_nonzero(cash_share(held)):
            placed = np.array([*map(with_cash_placed, held, models.first_step)])
            # Cash that goes in proportion takes no weight outside.
            placed = np.where(is_inside(placed)[:, None], placed, weights)
        if np.count_nonzero(is_within) == len(held):
            return Decisions(placed[:, None], models.events, is_within)
        plans = self.plans(market, row, held, target)
        both = zip(is_within.tolist(), models.events, plans.events, strict=True)
        return Decisions(
            np.where(is_within[:, None, None], placed[:, None], plans.weights),
            [of_model if within else of_plan for within, of_model, of_plan in both],
            is_within,
        )

    def plan(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        return self.plans(market, row, held[None], target)[0]

    def model(self, market: Market, row: int, target: RiskTarget) -> Plan:
        return self.models(market, row, np.zeros((1, len(market.universe))), target)[0]

    def decide(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Decision:
        return self.decide_each(market, row, held[None], target)[0]

    def decide_each(
        self, market: Market, row: int, held: Matrix, target: RiskTarget
    ) -> list[Decision]:
        """The `decisions` one by one, each with the reason for it."""
        found, decided = self.decisions(market, row, held, target), []
        for number, weights in enumerate(held):
            plan, is_within = found[number], found.within_bands
            if is_within is not None and is_within[number]:
                decided.append(Decision(plan.weights[:1], plan.events, within_bands=True))
            elif is_within is not None and (invested := weights.sum()) > 0:
                model = self.model(market, row, target).first_step
                breach = self.breach(market, weights / invested, model, target)
                decided.append(Decision(plan.weights, plan.events, breach=breach))
            else:
                decided.append(Decision(plan.weights, plan.events))
        return decided

    def breach(
        self, market: Market, weights: Vector, model: Vector, target: RiskTarget
    ) -> Breach | None:
        found = (
            each.breach(market.universe, weights) for each in self.ranges(market, model, target)
        )
        return next(filter(None, found), None)


@dataclass(eq=False)
class FixedWeights(Policy):
    """A benchmark. It starts at its weights and returns to them, whatever the funds' limits."""

    name: str
    weights: Vector
    band: float | None = None
    relative_band: float | None = None

    @property
    def bands(self) -> Bands | None:
        return None if self.band is None else Bands(self.band, self.relative_band)

    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        return self.weights

    def plans(self, market: AnyMarket, row: int, held: Matrix, target: RiskTarget) -> Plans:
        return Plans(self.weights[None, None].repeat(len(held), 0), [()] * len(held))

    def ranges(self, market: AnyMarket, model: Matrix, target: RiskTarget) -> list[Ranges]:
        return [bands.around(market.universe, model)] if (bands := self.bands) else []
