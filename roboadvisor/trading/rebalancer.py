"""Today's advice for one account, from the same policy that a backtest follows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso, listing
from roboadvisor.control.feasibility import MISSED_LEVEL
from roboadvisor.control.solvers import Solver
from roboadvisor.households.positions import Account, AccountType
from roboadvisor.households.settings import GlideStart, Treatment
from roboadvisor.market.calendar import DAYS_PER_YEAR, FULL_WINDOW
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.policies.base import Decision, Policy, RiskTarget
from roboadvisor.policies.fixed import weights_on
from roboadvisor.policies.levels import long_run_growth
from roboadvisor.policies.schedule import LEEWAY, GlideOrigin, RiskSchedule, lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario.portfolios import refuse_a_slip, total_notice
from roboadvisor.trading.mandate import (
    Mandate,
    at_level,
    is_municipal,
    latest_market,
    unsuitable,
    within_limits,
)
from roboadvisor.trading.orders import (
    TradeList,
    investable_and_reserve,
    must_place_cash,
    whole_share_orders,
)
from roboadvisor.trading.valuation import Caution, PriceList, Valuation

_ASSUMED_TAXABLE = (
    "Is the account taxable?",
    "Municipal bonds are bought, and the account is only assumed to be taxable. State its type "
    "first: in an IRA or a 401(k) they earn less and save no tax.",
    "Suits this account only if it is taxable",
)
_OFF_THE_MENU = (
    "Not on the account's menu",
    "The account's menu lacks it, so the order cannot be placed. Trades that are managed for tax "
    "(aware) buy only from the menu.",
)


@dataclass(frozen=True, eq=False)
class Advice:
    """One account's plan and orders."""

    rebalancer: "Rebalancer"
    valued: Valuation
    investable: float  # after the deposit, less the buffer
    held: Vector  # as shares of that
    plan: Decision
    trades: TradeList
    glide_start: GlideStart | None
    leeway: float  # that the plan had around its risk level

    @cached_property
    def model(self) -> Vector:
        return self.rebalancer.model_portfolio(self.glide_start)

    @property
    def drift(self) -> float:
        """The share of the money that is not where the model portfolio has it."""
        if not self.investable:
            return 0.0
        return min(float(np.abs(self.held - self.model).sum() + abs(1 - self.held.sum())) / 2, 1.0)

    @property
    def is_held_back(self) -> bool:
        """Whether the turnover cap keeps the plan from the risk level's range."""
        return any(event.text == MISSED_LEVEL for event in self.plan.events)

    @cached_property
    def level_miss(self) -> float:
        """How far the orders leave the growth share outside the risk level's range."""
        if (level := self.rebalancer.level_share) is None or not self.investable:
            return 0.0
        growth, invested = self._growth(np.array(self.trades.values)), sum(self.trades.values)
        # Left-over cash may count as neither side, so each edge takes the stricter reading.
        miss = max(level - growth / self.investable, growth / (invested or 1) - level) - LEEWAY
        return miss if miss > 1e-9 else 0.0

    @property
    def notices(self) -> list[str]:
        missed = [
            f"{event.text} by {100 * event.shortfall:.2f} points."
            if event.shortfall
            else f"{event.text}."
            for event in self.plan.events
        ]
        return [*self.valued.notices, *missed, *self._level_notices()]

    @property
    def band_notice(self) -> str | None:
        """What the bands said, with no figures, so that a book's accounts can share it."""
        if breach := self.plan.breach:
            side = "above" if breach.weight > breach.high else "below"
            idle = "" if self.trades.orders else ", but the strategy finds no trade worth making"
            return f"{breach.what} is {side} {breach.range_name}{idle}."
        if self.plan.within_bands:
            placed = ", so only its cash is placed or raised" if self.trades.orders else ""
            return f"The account is within its bands{placed}."
        if self.rebalancer.policy.bands and self.rebalancer.is_gliding:
            return "A glide's step is traded whatever the bands."
        return None

    @property
    def cautions(self) -> list[Caution]:
        """What to check before particular orders are placed."""
        found, is_assumed = [], not self.valued.account.type_stated
        menu = set(map(spelling, self.valued.account.menu))
        for symbol, action, *_ in self.trades.orders:
            if menu and action == "buy" and spelling(symbol) not in menu:
                found.append(Caution(symbol, *_OFF_THE_MENU))
            if is_assumed and action == "buy" and symbol in self.rebalancer.municipal:
                found.append(Caution(symbol, *_ASSUMED_TAXABLE))
            found += [each for each in self.valued.cautions if each.symbol == symbol]
        return found

    def require_allowed(self) -> None:
        """Refuses to sell what is never to be sold. Only a household's trades plan around that."""
        if not (locked := set(map(spelling, self.valued.account.never_sell))):
            return
        sales = (order.symbol for order in self.trades.orders if order.action == "sell")
        if sold := [symbol for symbol in sales if spelling(symbol) in locked]:
            raise InputError(
                f"Traded on its own, it would sell {listing(sold)}, which it must never sell; "
                "trades that are managed for tax (aware) heed that."
            )

    def _level_notices(self) -> list[str]:
        if (
            (level := self.rebalancer.level_share) is None
            or not self.investable
            or self.is_held_back
        ):
            return []
        if self.level_miss:
            is_above = self._growth(np.array(self.trades.values)) > level * self.investable
            share = level + (LEEWAY + self.level_miss) * (1 if is_above else -1)
            return [
                f"Whole shares and the smallest trade leave {share:.1%} in growth, which is "
                "outside the risk level's range."
            ]
        if self.plan.within_bands or self.rebalancer.policy.risk_setting is None:
            return []
        planned = self._growth(self.plan.first_step)
        if abs(planned - level) < self.leeway - 1e-5 or not 1e-5 < planned < 1 - 1e-5:
            return []
        return [
            f"The risk level stands for {level:.0%} growth. The strategy alone would hold "
            f"{'more' if planned > level else 'less'}, and is kept within {100 * LEEWAY:.0f} "
            "points of that."
        ]

    def _growth(self, amounts: Vector) -> float:
        return float(amounts @ ~self.rebalancer.market.universe.defensive)


class PricingContext:
    """One day's prices, and what accounts can share. It holds solvers, so it serves one thread."""

    def __init__(self, prices: Prices, today: date) -> None:
        self.prices, self.today = prices, today
        self.solvers = {"piqp": Solver("piqp"), "cvxpy": Solver("cvxpy")}
        self._rebalancers: dict[tuple[Mandate, AccountType], Rebalancer] = {}
        self._price_lists: dict[tuple[str, ...], PriceList] = {}

    def rebalancer(self, mandate: Mandate, kind: AccountType = "taxable") -> "Rebalancer":
        key = mandate, kind
        if (found := self._rebalancers.get(key)) is None:
            found = self._rebalancers[key] = Rebalancer(self, mandate, kind)
        return found

    def price_list(self, market: Market) -> PriceList:
        symbols = market.universe.symbols
        if symbols not in self._price_lists:
            self._price_lists[symbols] = PriceList(self.prices, market)
        return self._price_lists[symbols]


class Rebalancer:
    """Applies one mandate to any number of accounts of one type."""

    def __init__(self, context: PricingContext, mandate: Mandate, kind: AccountType) -> None:
        self.rules, self.today, self._kind = mandate.rules, context.today, kind
        scenario = within_limits(context.prices, mandate, kind)
        self.market = latest_market(context.prices, scenario)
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

    @cached_property
    def municipal(self) -> list[str]:
        return [asset.symbol for asset in self.market.universe.assets if is_municipal(asset)]

    @cached_property
    def covariance(self) -> Matrix:
        """Yearly, over the latest window."""
        return np.asarray(self.market.window(self._row).cov().to_numpy() * DAYS_PER_YEAR)

    @cached_property
    def notices(self) -> list[str]:
        notices = [notice for fit in self.fits for notice in fit.notices]
        if "weights" in self.policy.uses and (weights := self.scenario.plan.weights):
            notices += filter(None, [total_notice(weights), self._scaling_notice()])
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

    def advise(
        self,
        account: Account,
        choices: Mapping[str, Treatment] | None = None,
        glide_start: GlideStart | None = None,
    ) -> Advice:
        """Values the account, plans from its weights, and rounds the first step to orders."""
        if account.doubt:
            raise InputError(account.doubt, "accounts")
        valued, cost = self.price_list.value(account, choices or {}), self.scenario.account.cost
        investable, reserve = investable_and_reserve(valued, cost, self.rules)
        held = np.array(valued.values) / investable if investable else self._all_cash
        glide_start = glide_start or self.glide_start(account.name, held)
        if investable and self.refusal:
            raise InputError(self.refusal)

        def within(leeway: float) -> Advice:
            if investable and not self.rules.straight:
                plan = self._decide(self.policy, held, self._now, _origin(glide_start), leeway)
            else:
                plan = self.model_plan(glide_start, leeway)
            amounts, to_keep = (plan.first_step * investable).tolist(), reserve
            if plan.within_bands and not must_place_cash(valued, cost, reserve):
                plan = replace(plan, weights=held[None] / max(held.sum(), 1))
                amounts, to_keep = valued.values, 0.0
            trades = whole_share_orders(
                valued, amounts, self.price_list, to_keep, cost, self.rules.smallest_trade
            )
            trades = trades if to_keep == reserve else replace(trades, reserve=reserve)
            return Advice(self, valued, investable, held, plan, trades, glide_start, leeway)

        advice = within(LEEWAY)
        if advice.level_miss and not advice.is_held_back:
            # The plan is at the edge of the level's range, and rounding took the orders past it.
            room = (sum(self.price_list.closes) + self.rules.smallest_trade) / investable
            inside = within(max(LEEWAY - advice.level_miss - room, 0))
            if inside.level_miss < advice.level_miss and not inside.is_held_back:
                return inside
        return advice

    def risk_target(self, glide_start: GlideStart | None) -> RiskTarget:
        return self.schedule.target(self._now, _origin(glide_start))

    def model_portfolio(self, glide_start: GlideStart | None = None) -> Vector:
        """Where today's plan would go if trading were free."""
        return self.model_plan(glide_start).first_step

    def long_run_path(self, days: list[date], glide_start: GlideStart | None) -> Matrix:
        """The model portfolio on each of the days, under the long-run forecast."""
        policy, origin = self.policy.frictionless(long_run=True), _origin(glide_start)
        begins = self.schedule.glide_begins(self._now)
        if begins is not None and (origin is None or begins > self._now):
            before = self._decide(policy, self._all_cash, begins, None).first_step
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
        if (level := mandate.risk_level) is None:
            return None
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
        return unsuitable(self.market.universe, self._kind, self.level_share)

    def glide_start(self, account: str, held: Vector) -> GlideStart | None:
        """Today's defensive share. Cash, and all of a new client's money, counts as the model."""
        if self.scenario.plan.target_share is None:
            return None
        start = self._all_cash if self.rules.straight else held
        if (cash := 1 - start.sum()) > 0:
            start = start + cash * self.model_portfolio()
        share = self._defensive_share(start)
        return GlideStart.model_construct(account=account, day=self.today, share=share)

    def _defensive_share(self, weights: Vector) -> float:
        return min(float(weights @ self.market.universe.defensive / weights.sum()), 1.0)

    def model_plan(self, glide_start: GlideStart | None, leeway: float = LEEWAY) -> Decision:
        if glide_start is None and leeway == LEEWAY:
            return self._usual_model_plan
        origin = _origin(glide_start)
        return self._decide(self._frictionless, self._all_cash, self._now, origin, leeway)

    @cached_property
    def _usual_model_plan(self) -> Decision:
        return self._decide(self._frictionless, self._all_cash, self._now, None)

    @cached_property
    def _frictionless(self) -> Policy:
        return self.policy.frictionless()

    def _decide(
        self,
        policy: Policy,
        held: Vector,
        now: int,
        origin: GlideOrigin | None,
        leeway: float = LEEWAY,
    ) -> Decision:
        target = self.schedule.target(now, origin, policy.steps, leeway)
        return policy.decide(self.market, self._row, held, target)


def _origin(start: GlideStart | None) -> GlideOrigin | None:
    return GlideOrigin(start.day.toordinal(), start.share) if start else None
