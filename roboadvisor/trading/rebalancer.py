"""A mandate on today's market: its policy, its risk through time, and its model portfolio."""

from copy import copy
from datetime import date
from functools import cached_property, lru_cache, partial

import numpy as np
from cachetools import LRUCache

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import iso, listing
from roboadvisor.control.solvers import Solver
from roboadvisor.funds.kinds import dividends_of, is_municipal
from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import AccountType
from roboadvisor.households.settings import GlideStart
from roboadvisor.market.calendar import DAYS_PER_YEAR, FULL_WINDOW
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.policies.fixed import weights_on
from roboadvisor.policies.levels import growth_share, long_run_growth
from roboadvisor.policies.schedule import LEEWAY, GlideOrigin, RiskSchedule, lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario.portfolios import refuse_a_slip, total_notice
from roboadvisor.scenario.taxes import BEFORE_TAX, MANAGED
from roboadvisor.trading.decide import Decider, Pace
from roboadvisor.trading.mandate import (
    at_level,
    lacks_a_stand_in,
    latest_market,
    stand_ins_by_name,
    unsuitable,
    within_limits,
)
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.rebalance_input import Security

_KEPT_MANDATES, _KEPT_MARKETS = 256, 32


class PricingContext:
    """One day's prices, and what accounts can share. It holds solvers, so it serves one thread.

    No result depends on what it served before.
    """

    def __init__(
        self, prices: Prices, today: date, entered: EnteredFunds = NOTHING_ENTERED
    ) -> None:
        self.prices, self.today, self.entered = prices, today, entered
        self.solvers = {"piqp": Solver("piqp", afresh=True), "cvxpy": Solver("cvxpy", afresh=True)}
        self._rebalancers = LRUCache[tuple[Mandate, AccountType, bool], Rebalancer](_KEPT_MANDATES)
        self._seen: dict[tuple[int, AccountType, bool], tuple[Mandate, Rebalancer]] = {}
        self._price_lists: dict[tuple[str, ...], PriceList] = {}
        self._by_market = LRUCache[Market, PriceList](_KEPT_MARKETS)

    def for_household(self, prices: Prices) -> "PricingContext":
        """One that shares this one's work, for prices that differ only in `on_holdings`."""
        own = copy(self)
        own.prices, own._seen, own._price_lists = prices, {}, {}
        if prices is not self.prices and prices.on_holdings != self.prices.on_holdings:
            own._by_market = LRUCache(_KEPT_MARKETS)
        return own

    def rebalancer(
        self, mandate: Mandate, kind: AccountType = "taxable", is_managed: bool = False
    ) -> "Rebalancer":
        # A mandate is slow to hash, and a book's accounts share a few.
        if (seen := (id(mandate), kind, is_managed)) not in self._seen:
            if (found := self._rebalancers.get(key := (mandate, kind, is_managed))) is None:
                found = self._rebalancers[key] = Rebalancer(self, *key)
            found = found.on(self.price_list(found.market))
            self._seen[seen] = mandate, found  # which keeps its id from being used again
        return self._seen[seen][1]

    def price_list(self, market: Market) -> PriceList:
        """Markets of the same funds get that of the first, so that all see a holding alike."""
        symbols = market.universe.symbols
        if symbols not in self._price_lists:
            if market not in self._by_market:
                self._by_market[market] = PriceList(self.prices, market, self.entered)
            self._price_lists[symbols] = self._by_market[market]
        return self._price_lists[symbols]


class Rebalancer:
    """Applies one mandate to any number of accounts of one type."""

    def __init__(
        self, context: PricingContext, mandate: Mandate, kind: AccountType, is_managed: bool
    ) -> None:
        self.rules, self.today, self._kind = mandate.rules, context.today, kind
        scenario = within_limits(context.prices, mandate, kind)
        if is_managed != scenario.taxes.is_managed:  # which gives the policy its usual band
            scenario = scenario.replace(tax=MANAGED if is_managed else BEFORE_TAX)
        self.market = latest_market(context.prices, scenario)
        is_sheltered = kind != "taxable"
        self._stand_ins = (
            stand_ins_by_name(self.market.universe, mandate.scenario) if is_sheltered else {}
        )
        self.scenario, self.fits = at_level(self.market, scenario, mandate)
        self.price_list = context.price_list(self.market)
        self.policy = policy_for(self.scenario)
        self.policy.solver = context.solvers[self.scenario.plan.solver]
        self.schedule = RiskSchedule.for_advice(
            self.policy, mandate.dates, self.market.calendar.step, self._level_shares(mandate)
        )
        self._now, self._row = self.today.toordinal(), self.market.calendar.last
        self._all_cash = np.zeros(len(self.market.universe))

        self.risk_aversion = self.schedule.risk_aversion(self._now)
        self.is_gliding = self.schedule.glide_begins(self._now) == self._now
        if "weights" in self.policy.uses:
            refuse_a_slip(self.scenario.plan.weights)
        # A glide that has begun sets the growth share in the level's place.
        self.level_share = None if self.is_gliding else self.schedule.level_share(self._now)

    def on(self, price_list: PriceList) -> "Rebalancer":
        """The same, with another household's closes for what is outside the model."""
        if price_list is self.price_list:
            return self
        _ = self._usual_decider, self.with_municipal_as_bonds  # so that all the copies share them
        own = copy(self)
        own.price_list = price_list
        return own

    @cached_property
    def municipal(self) -> list[str]:
        return [asset.symbol for asset in self.market.universe.assets if is_municipal(asset)]

    @cached_property
    def securities(self) -> list[Security]:
        universe, closes = self.market.universe, self.price_list.closes
        dividends = map(dividends_of, universe.assets, universe.defensive.tolist())
        return [
            Security(symbol, closes[fund], fund, paid, is_mutual_fund(symbol))
            for fund, (symbol, paid) in enumerate(zip(universe.symbols, dividends, strict=True))
        ]

    @cached_property
    def with_municipal_as_bonds(self) -> list[Security]:
        """The same, where one that is out of the model counts as the bond fund most like it."""
        universe, covariance = self.market.universe, self.covariance
        is_municipal = np.isin(universe.symbols, self.municipal)
        is_in = universe.each("max_weight") > 0
        bonds = np.flatnonzero(universe.defensive & is_in & ~is_municipal)
        found = list(self.securities)
        for fund in np.flatnonzero(is_municipal & ~is_in) if len(bonds) else ():
            apart = covariance[bonds, bonds] - 2 * covariance[bonds, fund]
            found[fund] = found[fund]._replace(fund=int(bonds[apart.argmin()]))
        return found

    @cached_property
    def covariance(self) -> Matrix:
        """Yearly, over the latest window."""
        return _covariance(self.market)

    @cached_property
    def notices(self) -> list[str]:
        notices = [notice for fit in self.fits for notice in fit.notices]
        if "weights" in self.policy.uses and (weights := self.scenario.plan.weights):
            notices += filter(None, [total_notice(weights), self._scaling_notice()])
        notices += [
            f"A sheltered account may hold no municipal bonds, so {other} takes {own}'s weight."
            for own, other in self._stand_ins.items()
            if other
        ]
        if self.policy.forecaster and self._row < FULL_WINDOW:
            notices.append(
                f"The forecast rests on {self._row:,} daily returns, not the usual {FULL_WINDOW:,}."
            )
        return notices

    @cached_property
    def schedule_notices(self) -> list[str]:
        """What a profile or a glide that was set for backtests means for one day's trades."""
        plan, schedule, notices = self.scenario.plan, self.schedule, []
        now = f"{self.policy.risk_setting} = {self.risk_aversion:.4g}"
        if plan.profile != "static" and self.policy.risk_setting is None:
            notices.append(f"A {plan.profile} profile moves γ, which a fixed portfolio lacks.")
        elif plan.profile == "noisy":
            notices.append(f"A noisy profile is for backtests only; the trades use {now}.")
        elif plan.profile == "lifecycle" and schedule.lifecycle is None:
            notices.append(f"The lifecycle lacks a start or an end date, so it stays at {now}.")
        elif plan.profile == "lifecycle":
            notices.append(f"On {iso(self.today)} the lifecycle stands at {now}.")
        if plan.target_share is not None and schedule.glide_end is None:
            notices.append(
                f"The glide has no end date, so this is the first of its {plan.target_steps} steps."
            )
        return notices

    def decider(self, glide_start: GlideStart | None = None, leeway: float = LEEWAY) -> Decider:
        if glide_start is None and leeway == LEEWAY:
            return self._usual_decider
        return self._decider(origin_of(glide_start), leeway)

    def long_run_path(self, days: list[date], glide_start: GlideStart | None) -> Matrix:
        """The model portfolio on each of the days, under the long-run forecast."""
        policy, origin = self.policy.frictionless(long_run=True), origin_of(glide_start)
        begins = self.schedule.glide_begins(self._now)
        if begins is not None and (origin is None or begins > self._now):
            target = self.schedule.target(begins)
            before = policy.plan(self.market, self._row, self._all_cash, target).first_step
            origin = GlideOrigin(begins, self._defensive_share(before))

        solved: dict[object, Vector] = {}  # most days ask the same
        path = []
        for now in map(date.toordinal, days):
            risk_aversion, shares, growth, *_ = target = self.schedule.target(now, origin)
            asked = risk_aversion, None if shares is None else shares.tobytes(), growth
            if asked not in solved:
                solved[asked] = self._long_run_weights(policy, target)
            path.append(solved[asked])
        return np.array(path)

    def _long_run_weights(self, policy: Policy, target: RiskTarget) -> Vector:
        """The model portfolio, solved without the level's range unless it then lies outside.

        That range moves every month of a lifecycle, and a new constraint is slow to set up.
        """
        decide = partial(policy.plan, self.market, self._row, self._all_cash)
        weights = decide(target._replace(growth=None)).first_step
        low, high = target.growth or (0, 1)
        is_inside = low <= 1 - self._defensive_share(weights) <= high
        return weights if is_inside else decide(target).first_step

    def _level_shares(self, mandate: Mandate) -> tuple[float, float] | None:
        """The growth share that the risk level stands for at each end of the lifecycle."""
        if (level := mandate.risk_level) is None:  # a lifecycle then sets out from the model's own
            end = mandate.end_level
            return (growth_share(self.market, self.scenario), end / 10) if end else None
        moves = self.scenario.plan.profile == "lifecycle" and self.policy.risk_setting
        if moves and mandate.end_level is None:
            last = lifecycle_ends(self.policy)[1]
            return level / 10, long_run_growth(self.market, self.policy, last)
        return level / 10, (mandate.end_level or level) / 10

    def _scaling_notice(self) -> str | None:
        """Says that today's risk level takes given weights to another growth share."""
        given = weights_on(self.market.universe, self.scenario.plan.weights)
        own, share = 1 - self._defensive_share(given), self.level_share
        if share is None or abs(share - own) < 0.005:
            return None
        return f"The risk level scales the fixed weights from {own:.0%} to {share:.0%} growth."

    @cached_property
    def refusal(self) -> str | None:
        if lacking := [own for own, other in self._stand_ins.items() if not other]:
            return lacks_a_stand_in(listing(lacking))
        return unsuitable(self.market.universe, self._kind, self.level_share)

    def glide_start(self, account: str, held: Vector) -> GlideStart:
        """Today's defensive share. Cash, and all of a new client's money, counts as the model."""
        start = self._all_cash if self.rules.straight else held
        if (cash := 1 - start.sum()) > 0:
            start = start + cash * self.decider().model
        share = self._defensive_share(start)
        return GlideStart.model_construct(account=account, day=self.today, share=share)

    def _defensive_share(self, weights: Vector) -> float:
        return min(float(weights @ self.market.universe.defensive / weights.sum()), 1.0)

    @cached_property
    def _usual_decider(self) -> Decider:
        return self._decider(None, LEEWAY)

    def _decider(self, origin: GlideOrigin | None, leeway: float) -> Decider:
        target = self.schedule.target(self._now, origin, self.policy.steps, leeway)
        pace = Pace.STRAIGHT if self.rules.straight else Pace.POLICY
        return Decider(self.policy, self.market, self._row, target, pace)


@lru_cache(8)  # by identity
def _covariance(market: Market) -> Matrix:
    return np.asarray(market.window(market.calendar.last).cov().to_numpy() * DAYS_PER_YEAR)


def origin_of(start: GlideStart | None) -> GlideOrigin | None:
    return GlideOrigin(start.day.toordinal(), start.share) if start else None
