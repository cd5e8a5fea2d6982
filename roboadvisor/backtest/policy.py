"""A strategy as the simulator sees it: the planner, led along its profile and its glide."""

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.control.glide import Glide
from roboadvisor.control.profiles import risk_aversions
from roboadvisor.forecast.base import Forecaster
from roboadvisor.market.market import Market
from roboadvisor.policies.mpc import Decision, GrowthRange, Planner
from roboadvisor.scenario.groups import PlanSettings


class StrategyPolicy:
    """Good for one pass through the calendar, in order."""

    def __init__(
        self,
        market: Market,
        settings: PlanSettings,
        forecaster: Forecaster,
        every_step: bool = False,
        growth: GrowthRange | None = None,
    ) -> None:
        self._market, self._settings, self._growth = market, settings, growth
        self._steps = settings.full_horizon if every_step else settings.steps
        self._planner = Planner(market, settings, forecaster, self._steps)
        self._rows = market.calendar.rebalances
        self.risk_aversions = risk_aversions(settings, len(self._rows))
        self.glide_shares = np.full(len(self._rows), np.nan)
        self.share_before_glide = 0.0
        self._glide = None
        if settings.target_share is not None:
            length = min(settings.target_steps, len(self._rows))
            from_gamma = self.risk_aversions[0] if settings.paper_glide else None
            self._glide = Glide(settings.target_share, length, from_gamma)

    def first_holding(self) -> Vector:
        given = self._settings.first_gamma
        risk_aversion = self.risk_aversions[0] if given is None else given
        return self._planner.first_holding(self._rows[0], risk_aversion)

    def decide(self, number: int, held: Vector) -> Decision:
        shares = None
        if self._glide is not None:
            position = number - (len(self._rows) - self._glide.length) + 1
            if position <= 1:
                self.share_before_glide = float(held[self._market.universe.defensive].sum())
            shares = self._glide.shares(self.share_before_glide, position, self._steps)
            self.glide_shares[number] = shares[0]
        return self._planner.decide(
            self._rows[number], held, self.risk_aversions[number], shares, self._growth
        )

    def replay(self, number: int, held: Matrix) -> Decision:
        """One decision again, given the weights that were held before each rebalance."""
        if self._glide is not None:
            before_glide = held[len(self._rows) - self._glide.length]
            self.share_before_glide = float(before_glide[self._market.universe.defensive].sum())
        return self.decide(number, held[number])
