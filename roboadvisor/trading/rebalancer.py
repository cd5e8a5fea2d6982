"""Today's advice for one account, from the backtest's own decision function."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, listing
from roboadvisor.accounts.positions import Account, AccountType
from roboadvisor.accounts.settings import GlideStart, Treatment
from roboadvisor.control.feasibility import MISSED_LEVEL
from roboadvisor.control.plan import Plan
from roboadvisor.control.solvers import Solver
from roboadvisor.forecast.rolling import strategy_forecaster
from roboadvisor.market.calendar import FULL_WINDOW
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.levels import (
    LEEWAY,
    growth_range,
    long_run_growth,
    model_settings,
    possible_growth,
    require_possible,
)
from roboadvisor.policies.mpc import Planner
from roboadvisor.policies.schedule import Timeline
from roboadvisor.trading.mandate import (
    Mandate,
    at_level,
    is_municipal,
    latest_market,
    within_limits,
)
from roboadvisor.trading.orders import TradeList, whole_share_orders
from roboadvisor.trading.valuation import Caution, PriceList, Valuation

_NOTHING_LEFT = 0.01
_WITHIN_ROUNDING = 0.001  # of the money that is left


@dataclass(frozen=True, eq=False)
class Advice:
    rebalancer: "Rebalancer"
    valued: Valuation
    investable: float  # after the deposit, less the buffer
    held: Vector  # as shares of that
    plan: Plan
    trades: TradeList
    glide_start: GlideStart | None
    leeway: float  # that the plan had around its risk level

    @cached_property
    def model(self) -> Vector:
        return self.rebalancer.model_portfolio(self.glide_start)

    @property
    def drift(self) -> float:
        """The share of the money that is not where the model portfolio has it."""
        if self.investable < _NOTHING_LEFT:
            return 0.0
        return min(float(np.abs(self.held - self.model).sum() + abs(1 - self.held.sum())) / 2, 1.0)

    @property
    def notices(self) -> list[str]:
        missed = [
            f"{event.text} by {100 * event.shortfall:.2f} points."
            if event.shortfall
            else f"{event.text}."
            for event in self.plan.events
        ]
        return [*self.valued.notices, *missed, *self._level_notices]

    @property
    def _level_notices(self) -> list[str]:
        level, growth = self.rebalancer.level_today, ~self.rebalancer.market.universe.defensive
        if level is None or not self.investable or _falls_short(self.plan):
            return []
        if self.rebalancer.level_missed_by(self):
            share = np.array(self.trades.values) @ growth / self.investable
            return [
                f"Whole shares and the smallest trade leave {share:.0%} in growth, which is "
                "outside the risk level's range."
            ]
        planned = self.plan.first_step @ growth
        if abs(planned - level) < self.leeway - 1e-5 or not 1e-5 < planned < 1 - 1e-5:
            return []
        return [
            f"The risk level stands for {level:.0%} growth. The strategy alone would hold "
            f"{'more' if planned > level else 'less'}, and is kept within {100 * LEEWAY:.0f} "
            "points of that."
        ]

    @property
    def cautions(self) -> list[Caution]:
        """What to check before particular orders are placed."""
        found, is_assumed = [], not self.valued.account.type_stated
        for symbol, action, *_ in self.trades.orders:
            if is_assumed and action == "buy" and symbol in self.rebalancer.municipal:
                found.append(_assumed_taxable(symbol))
            found += [each for each in self.valued.cautions if each.symbol == symbol]
        return found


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
    """A mandate, ready for any number of accounts of one type."""

    def __init__(self, context: PricingContext, mandate: Mandate, kind: AccountType) -> None:
        self.rules, self.today, self._kind = mandate.rules, context.today, kind
        scenario = within_limits(context.prices, mandate, kind)
        self.market = latest_market(context.prices, scenario)
        self.scenario, self.fits = at_level(self.market, scenario, mandate)
        self.price_list = context.price_list(self.market)
        plan = self.scenario.plan
        self.timeline = Timeline(plan, mandate.dates, self.market.calendar.step)
        self._solver = context.solvers[plan.solver]
        self._row, self._forecaster = self.market.calendar.last, strategy_forecaster(self.scenario)
        self._planner = Planner(self.market, plan, self._forecaster, plan.steps, self._solver)
        self._all_cash = np.zeros(len(self.market.universe))
        self._mandate = mandate

    @cached_property
    def municipal(self) -> list[str]:
        return [asset.symbol for asset in self.market.universe.assets if is_municipal(asset)]

    @cached_property
    def dated_notices(self) -> list[str]:
        return self.timeline.notices(self.today)

    @cached_property
    def notices(self) -> list[str]:
        notices = [notice for fit in self.fits for notice in fit.notices]
        if self._row < FULL_WINDOW:
            notices.append(
                f"The forecast rests on {self._row:,} daily returns, not the usual {FULL_WINDOW:,}."
            )
        return notices

    def advise(
        self,
        account: Account,
        choices: Mapping[str, Treatment] | None = None,
        glide_start: GlideStart | None = None,
    ) -> Advice:
        if account.doubt:
            raise InputError(account.doubt, "accounts")
        valued = self.price_list.value(account, choices or {})
        investable, reserve = self._investable(valued)
        held = np.array(valued.values) / investable if investable else self._all_cash
        if self.scenario.plan.target_share is not None:
            glide_start = glide_start or self._glide_start(account.name, held)
        if investable and self._refusal:
            raise InputError(self._refusal)

        def within(leeway: float) -> Advice:
            if investable and not self.rules.straight:
                steps = self.scenario.plan.steps
                plan = self._plan(self._planner, held, self.today, glide_start, steps, leeway)
            else:
                plan = self._model_plan(glide_start, leeway)
            trades = whole_share_orders(
                valued,
                (plan.first_step * investable).tolist(),
                self.price_list,
                reserve,
                self.scenario.account.cost,
                self.rules.smallest_trade,
            )
            return Advice(self, valued, investable, held, plan, trades, glide_start, leeway)

        advice = within(LEEWAY)
        if (miss := self.level_missed_by(advice)) and not _falls_short(advice.plan):
            # The plan is at the edge of the level's range, and rounding took the orders past it.
            room = (sum(self.price_list.closes) + self.rules.smallest_trade) / investable
            inside = within(max(LEEWAY - miss - room, 0))
            if self.level_missed_by(inside) < miss and not _falls_short(inside.plan):
                return inside
        return advice

    def growth_share(self, day: date) -> float | None:
        """What the risk level stands for on a day of its lifecycle."""
        return self._level_shares and self.timeline.between(*self._level_shares, day)

    def level_missed_by(self, advice: Advice) -> float:
        """How far the orders leave the growth share outside the level's range."""
        if self.level_today is None or not advice.investable:
            return 0.0
        low, high = growth_range(self.level_today)
        values = np.array(advice.trades.values)
        growth = float(values @ ~self.market.universe.defensive)
        # Left-over cash may count as neither side, so each edge takes the stricter reading.
        miss = max(low - growth / advice.investable, growth / (values.sum() or 1) - high)
        return float(miss) if miss > 1e-9 else 0.0

    def model_portfolio(self, glide_start: GlideStart | None = None) -> Vector:
        """Where today's plan would go if trading were free."""
        return self._model_plan(glide_start).first_step

    def long_run_path(self, days: list[date], glide_start: GlideStart | None) -> Matrix:
        """The model portfolio on each of the days, under the long-run forecast."""
        planner = self._free_planner(long_run=True)
        if self.scenario.plan.target_share is not None:
            first = self.timeline.first_glide_day(self.today)
            if glide_start is None or first > self.today:
                before = self._plan(planner, self._all_cash, first, None).first_step
                glide_start = self._start("", first, before)

        solved: dict[str, Vector] = {}  # most days ask the same
        path = []
        for day in days:
            shares = glide_start and self.timeline.defensive_shares(day, glide_start, 1)
            if (
                asked := f"{self.timeline.risk_aversion(day)} {self.growth_share(day)} {shares}"
            ) not in solved:
                solved[asked] = self._plan(planner, self._all_cash, day, glide_start).first_step
            path.append(solved[asked])
        return np.array(path)

    @cached_property
    def _level_shares(self) -> tuple[float, float] | None:
        """The growth share that the level stands for at each end of the lifecycle."""
        level, end_level, plan = (
            self._mandate.risk_level,
            self._mandate.end_level,
            self.scenario.plan,
        )
        if level is None:
            return None
        if plan.profile == "lifecycle" and end_level is None:
            return level / 10, long_run_growth(self.market, self.scenario, plan.lifecycle[1])
        return level / 10, (end_level or level) / 10

    @cached_property
    def level_today(self) -> float | None:
        """None without a level, and once a glide sets the growth share."""
        glides = self.scenario.plan.target_share is not None
        if glides and self.timeline.first_glide_day(self.today) <= self.today:
            return None
        return self.growth_share(self.today)

    @cached_property
    def _refusal(self) -> str | None:
        """Why these funds cannot serve the mandate at all."""
        universe, why = self.market.universe, ""
        if self._kind != "taxable" and self.municipal:
            barred = listing(self.municipal)
            why = f", since a {self._kind} account holds no municipal bonds ({barred})"
        if self.level_today is not None:
            try:
                require_possible(universe, self.level_today, why)
            except InputError as error:
                return str(error)
        elif why and possible_growth(universe)[0] > 1 - 1e-9:
            return f"There is no defensive fund for it{why}; add a taxable bond fund."
        return None

    def _investable(self, valued: Valuation) -> tuple[float, float]:
        """The money to spread over the funds, and the cash to leave."""
        cost, deposit = self.scenario.account.cost, valued.account.deposit
        invested = sum(valued.values)
        cash = valued.cash + deposit
        cash += (1 - cost) * sum([lot.quantity * lot.price for lot in valued.to_sell])
        if (most := cash + (1 - cost) * invested) < -0.005:
            raise InputError(
                f"A withdrawal of {cents(-deposit)} is more than the managed holdings would bring "
                f"({cents(most - deposit)}); withdraw less."
                if deposit < 0
                else f"The cash is overdrawn by {cents(-most)} more than the managed holdings "
                "would bring; sell others, or deposit that."
            )
        reserve = self.rules.cash_buffer * max(most, 0)
        if 0 <= cash < reserve < cash + self.rules.smallest_trade:
            reserve = cash  # not worth a sale
        investable = invested + cash - reserve
        if (to_raise := cost / (1 - cost) * (reserve - cash)) > _WITHIN_ROUNDING * investable:
            investable -= to_raise  # or a few funds would pay for all of a large withdrawal
        return investable if most - reserve >= _NOTHING_LEFT else 0.0, reserve

    def _glide_start(self, account: str, held: Vector) -> GlideStart:
        """Cash, and all of a new client's money, sets out from the model portfolio."""
        start = self._all_cash if self.rules.straight else held
        if (cash := 1 - start.sum()) > 0:
            start = start + cash * self.model_portfolio()
        return self._start(account, self.today, start)

    def _start(self, account: str, day: date, weights: Vector) -> GlideStart:
        share = float(weights @ self.market.universe.defensive / weights.sum())
        return GlideStart.model_construct(account=account, day=day, share=min(share, 1.0))

    def _model_plan(self, glide_start: GlideStart | None, leeway: float = LEEWAY) -> Plan:
        if glide_start is None and leeway == LEEWAY:
            return self._unglided
        return self._plan(self._free_planner(), self._all_cash, self.today, glide_start, 1, leeway)

    @cached_property
    def _unglided(self) -> Plan:
        return self._plan(self._free_planner(), self._all_cash, self.today, None)

    def _free_planner(self, long_run: bool = False) -> Planner:
        forecaster = strategy_forecaster(self.scenario, long_run)
        return Planner(self.market, model_settings(self.scenario.plan), forecaster, 1, self._solver)

    def _plan(
        self,
        planner: Planner,
        held: Vector,
        day: date,
        start: GlideStart | None,
        steps: int = 1,
        leeway: float = LEEWAY,
    ) -> Plan:
        shares = self.timeline.defensive_shares(day, start, steps) if start else None
        level = self.growth_share(day)
        growth = None if level is None else growth_range(level, leeway)
        return planner.decide(
            self._row, held, self.timeline.risk_aversion(day), shares, growth
        ).plan


def _falls_short(plan: Plan) -> bool:
    return any(event.text == MISSED_LEVEL for event in plan.events)


def _assumed_taxable(symbol: str) -> Caution:
    return Caution(
        symbol,
        "Is the account taxable?",
        "Municipal bonds are bought, and the account is only assumed to be taxable. State its type "
        "first: in an IRA or a 401(k) they earn less and save no tax.",
    )
