"""Today's advice for one account, from the backtest's own decision function."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from roboadvisor.advice.holdings.positions import Account, AccountType
from roboadvisor.advice.levels import model_settings
from roboadvisor.advice.mandate import Mandate, at_level, latest_market, within_limits
from roboadvisor.advice.orders import TradeList, whole_share_orders
from roboadvisor.advice.outside import Choice
from roboadvisor.advice.terms import GlideStart
from roboadvisor.advice.timeline import Timeline
from roboadvisor.advice.valuation import PriceList, Valuation
from roboadvisor.arrays import Matrix, Vector
from roboadvisor.control.plan import Plan
from roboadvisor.control.planner import Planner
from roboadvisor.control.solver import Solver
from roboadvisor.errors import InputError
from roboadvisor.forecast.rolling import strategy_forecaster
from roboadvisor.formatting import cents
from roboadvisor.market.calendar import FULL_WINDOW
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices

_NOTHING_LEFT = 0.01


@dataclass(frozen=True, eq=False)
class Advice:
    adviser: "Adviser"
    valued: Valuation
    investable: float  # after the deposit, less the buffer
    held: Vector  # as shares of that
    plan: Plan
    trades: TradeList
    glide_start: GlideStart | None

    @cached_property
    def model(self) -> Vector:
        return self.adviser.model_portfolio(self.glide_start)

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
        return [*self.valued.notices, *missed]


class Desk:
    """One day's prices, and what accounts can share. It holds solvers, so it serves one thread."""

    def __init__(self, prices: Prices, today: date) -> None:
        self.prices, self.today = prices, today
        self.solvers = {"piqp": Solver("piqp"), "cvxpy": Solver("cvxpy")}
        self._advisers: dict[tuple[Mandate, AccountType], Adviser] = {}
        self._price_lists: dict[tuple[str, ...], PriceList] = {}

    def adviser(self, mandate: Mandate, kind: AccountType = "taxable") -> "Adviser":
        key = mandate, kind
        if (found := self._advisers.get(key)) is None:
            found = self._advisers[key] = Adviser(self, mandate, kind)
        return found

    def price_list(self, market: Market) -> PriceList:
        symbols = market.universe.symbols
        if symbols not in self._price_lists:
            self._price_lists[symbols] = PriceList(self.prices, market)
        return self._price_lists[symbols]


class Adviser:
    """A mandate, ready for any number of accounts of one type."""

    def __init__(self, desk: Desk, mandate: Mandate, kind: AccountType) -> None:
        self.rules, self.today = mandate.rules, desk.today
        scenario = within_limits(desk.prices, mandate, kind)
        self.market = latest_market(desk.prices, scenario)
        self.scenario, self.fits = at_level(self.market, scenario, mandate)
        self.price_list = desk.price_list(self.market)
        plan = self.scenario.plan
        self.timeline = Timeline(plan, mandate.dates, self.market.calendar.step)
        self._solver = desk.solvers[plan.solver]
        self._row, self._forecaster = self.market.calendar.last, strategy_forecaster(self.scenario)
        self._planner = Planner(self.market, plan, self._forecaster, plan.steps, self._solver)
        self._all_cash = np.zeros(len(self.market.universe))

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
        choices: Mapping[str, Choice] | None = None,
        glide_start: GlideStart | None = None,
    ) -> Advice:
        valued = self.price_list.value(account, choices or {})
        investable, reserve = self._investable(valued)
        held = np.array(valued.values) / investable if investable else self._all_cash
        if self.scenario.plan.target_share is not None:
            glide_start = glide_start or self._glide_start(account.name, held)
        if self.rules.straight or not investable:
            plan = self._model_plan(glide_start)
        else:
            plan = self._plan(
                self._planner, held, self.today, glide_start, self.scenario.plan.steps
            )
        trades = whole_share_orders(
            valued,
            (plan.first_step * investable).tolist(),
            self.price_list,
            reserve,
            self.scenario.account.cost,
            self.rules.smallest_trade,
        )
        return Advice(self, valued, investable, held, plan, trades, glide_start)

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
            if (asked := f"{self.timeline.attitude(day)} {shares}") not in solved:
                solved[asked] = self._plan(planner, self._all_cash, day, glide_start).first_step
            path.append(solved[asked])
        return np.array(path)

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

    def _model_plan(self, glide_start: GlideStart | None) -> Plan:
        if glide_start is None:
            return self._unglided
        return self._plan(self._free_planner(), self._all_cash, self.today, glide_start)

    @cached_property
    def _unglided(self) -> Plan:
        return self._plan(self._free_planner(), self._all_cash, self.today, None)

    def _free_planner(self, long_run: bool = False) -> Planner:
        forecaster = strategy_forecaster(self.scenario, long_run)
        return Planner(self.market, model_settings(self.scenario.plan), forecaster, 1, self._solver)

    def _plan(
        self, planner: Planner, held: Vector, day: date, start: GlideStart | None, steps: int = 1
    ) -> Plan:
        shares = self.timeline.defensive_shares(day, start, steps) if start else None
        return planner.decide(self._row, held, self.timeline.attitude(day), shares).plan
