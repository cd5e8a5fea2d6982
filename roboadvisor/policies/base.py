"""What every strategy is: a policy, which chooses weights from what is known at a close."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

from roboadvisor._support.arrays import Vector
from roboadvisor.control.plan import Plan
from roboadvisor.control.rounding import cash_share
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.base import ForecastModel
from roboadvisor.market.market import Market
from roboadvisor.policies.bands import Bands, Breach, beyond_limits, with_cash_placed
from roboadvisor.scenario.groups import PlanSettings

GrowthRange: TypeAlias = tuple[float, float]  # the least and the most growth share


class RiskTarget(NamedTuple):
    """How much risk is wanted on one day."""

    risk_aversion: float = 0.0  # γ, or γ_R under risk budgeting
    defensive_shares: Vector | None = None  # a glide's, at each step; NaN before it begins
    growth: GrowthRange | None = None  # what a risk level allows
    level_share: float | None = None  # the growth share that it stands for
    glide_is_over: bool = False  # for more than a step, so that it only holds its last share

    @property
    def glide_share(self) -> float | None:
        """The defensive share of today's step, once a glide has begun."""
        shares = self.defensive_shares
        return None if shares is None or math.isnan(shares[0]) else float(shares[0])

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


class Policy(ABC):
    """A strategy. It may use the market up to the close in `row`, and nothing later."""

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

    @abstractmethod
    def first_holding(self, market: Market, row: int, target: RiskTarget) -> Vector:
        """The weights from which a backtest starts."""

    @abstractmethod
    def plan(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        """The weights to hold from this close if there were no bands, as a plan's first step.

        `held` sums to less than 1 where there is cash to invest, and to more for a withdrawal.
        """

    def model(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        """The model portfolio, around which the bands lie."""
        return self.plan(market, row, held, target)

    def decide(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Decision:
        """What is traded, in a backtest and in advice: the plan, unless the bands hold it back."""
        bands, breach = self.bands, None
        if bands and not target.is_a_glide_step and (invested := sum(held.tolist())) > 0:
            model, weights = self.model(market, row, held, target), held / invested
            if not (breach := self.breach(bands, market, weights, model.first_step, target)):
                placed = with_cash_placed(held, model.first_step)
                if cash_share(held) and self.breach(
                    bands, market, placed, model.first_step, target
                ):
                    placed = weights  # cash that goes in proportion takes no weight outside
                return Decision(placed[None], model.events, within_bands=True)
        plan = self.plan(market, row, held, target)
        return Decision(plan.weights, plan.events, breach=breach)

    def breach(
        self, bands: Bands, market: Market, weights: Vector, model: Vector, target: RiskTarget
    ) -> Breach | None:
        universe, growth = market.universe, target.level_range
        return bands.breach(universe, weights, model) or beyond_limits(universe, weights, growth)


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

    def plan(self, market: Market, row: int, held: Vector, target: RiskTarget) -> Plan:
        return Plan(self.weights[None], ())

    def breach(
        self, bands: Bands, market: Market, weights: Vector, model: Vector, target: RiskTarget
    ) -> Breach | None:
        return bands.breach(market.universe, weights, model)
