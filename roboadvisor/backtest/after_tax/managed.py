"""An account that is managed for tax: decided and placed by the code that advises a household."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.notices import Event, summarise
from roboadvisor.backtest.after_tax.account import TaxableAccount
from roboadvisor.backtest.after_tax.funds import dividends, partners
from roboadvisor.backtest.simulator import OnPlan, Simulation, TargetAt
from roboadvisor.funds.taxes import is_collectible
from roboadvisor.market.calendar import DAYS_PER_YEAR, window_ending
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.lots import Lots
from roboadvisor.tax.rates import Gains
from roboadvisor.tax.wash_sales import with_losses_deferred
from roboadvisor.trading.decide import Decider, Pace
from roboadvisor.trading.placement.place import place
from roboadvisor.trading.rebalance_input import AccountState, RebalanceInput, Security
from roboadvisor.trading.trades import Trades

_FEWEST_RETURNS = 22  # for a covariance; a named portfolio has none before its first day
_WORTH_REPORTING = 5e-4
_PARTNER = (
    "A partner, which is bought in place of a fund that was sold at a loss, is taken to earn its "
    "fund's returns and shows as that fund. A real one follows another index."
)


class ManagedAccount(TaxableAccount):
    """Between rebalances it only places a contribution, or raises a withdrawal."""

    def __init__(
        self,
        market: Market,
        policy: Policy,
        account: AccountSettings,
        taxes: TaxSettings,
        target_at: TargetAt,
        first: Vector,
        on_plan: OnPlan | None,
    ) -> None:
        calendar, universe = market.calendar, market.universe
        closes = market.closes.to_numpy()[calendar.rows]
        super().__init__(
            market.backtest_days, calendar.step, closes, dividends(universe), account, taxes
        )
        self.market, self.policy = market, policy
        self._target_at, self._on_plan = target_at, on_plan
        self._limits = universe.each("min_weight"), universe.each("max_weight")
        self.events: list[tuple[date, Event]] = []
        self._held_a_partner = False
        self._daily = market.returns.to_numpy()

        count, paired = len(universe), partners(universe)
        self._symbols = (*universe.symbols, *paired.values())
        self._fund_of = np.array([*range(count), *paired])  # of each security
        self._latest = RebalanceInput(  # as the last trades left it
            self.dates[0],
            Decider(policy, market, calendar.first, RiskTarget()),
            np.zeros((count, count)),
            (),
            (),
            Lots.of([]),
            taxes,
            account.cost,
            partners={fund: security for security, fund in enumerate(paired, start=count)},
        )

        self._weights = np.pad(first, (0, len(paired)))  # of each security; any cash is the rest
        self._cost = 0.0  # of the last trade, which the next day's return shows
        self._holdings = np.zeros((len(self.days), count))
        self._held: list[Vector] = []
        self._trades: list[Vector] = []  # of each security, so that a harvest is turnover too

    def simulate(self) -> Simulation:
        record, rows = self.run(), slice(0, -1, self.step)
        held = np.array(self._held)
        trades, moved = self._holdings[rows] - held, np.array(self._trades)
        notices = (*([_PARTNER] if self._held_a_partner else ()), *summarise(self.events))
        return Simulation(
            record.gross_returns, self._holdings, trades, held, record, moved, notices
        )

    def shares(self) -> Vector:
        lots = self._latest.lots
        return self._latest.by_fund(self._fund_of[lots.security], lots.quantity)

    def unrealised(self, now: int) -> Gains:
        lots = self._latest.lots
        gains = lots.quantity * self.prices(now)[self._fund_of[lots.security]] - lots.cost
        is_gold = np.array([is_collectible(symbol) for symbol in self._symbols])[lots.security]
        return Gains.by_kind(gains, lots.is_long_term(self.dates[now]), is_gold)

    def trade(self, now: int, worth: float) -> Gains:
        if now % self.step:
            if not worth:
                return Gains()
            no_harvest = self.taxes.model_copy(update={"harvest": False})
            given = replace(self._today(now, worth), taxes=no_harvest).at_pace(Pace.CASH)
            return self._execute(given, worth).gains
        before, row = self._weights, self.market.calendar.first + now
        held = self._by_fund(before)
        self._held.append(held / held.sum() if held.any() else self._latest.decider.model)
        decider = Decider(self.policy, self.market, row, self._target_at(self._held))
        self._latest = replace(self._latest, decider=decider, covariance=self._covariance(row))
        if now and worth:
            trades = self._execute(self._today(now, worth), worth)
            decision, gains = trades.given.aim.decision, trades.gains
            self.events += [(self.dates[now], event) for event in self._misses(trades)]
        else:
            decision, gains = decider.decide(self._held[-1]), Gains()
            self._start_from(decision.first_step, now, worth)
        self._trades.append(self._weights - before)
        self._cost = self.account.cost * float(np.abs(self._trades[-1]).sum())
        if self._on_plan:
            self._on_plan(now // self.step, decider.target, [decision.events])
        return gains

    def returns(self, now: int, until: int) -> Vector:
        values = self._weights * (self.closes[now : until + 1] / self.closes[now])[:, self._fund_of]
        totals = values.sum(axis=1) + (1 - self._weights.sum())
        weights = values / totals[:, None]
        self._holdings[now : until + 1], self._weights = self._by_fund(weights), weights[-1]
        growth = totals[1:] / totals[:-1] * (1 - self.account.fee / DAYS_PER_YEAR)
        growth[0] *= 1 - self._cost
        self._cost = 0.0
        return np.asarray(growth - 1)

    def _start_from(self, weights: Vector, now: int, worth: float) -> None:
        """On the first day. Once the money has run out, the returns are also the policy's own."""
        day, amounts = self.dates[now].toordinal(), (worth * weights).tolist()
        prices = self.prices(now).tolist()
        rows = [(0, n, a / prices[n], a, day, False) for n, a in enumerate(amounts) if a > 0]
        self._latest = replace(self._latest, lots=Lots.of(rows))
        self._weights = np.pad(weights, (0, len(self._fund_of) - len(weights)))

    def _today(self, now: int, worth: float) -> RebalanceInput:
        """Its cash is always due, so dividends are placed as they are before tax."""
        prices, budget = self.prices(now), self.taxes.gains_budget
        securities = tuple(
            Security(symbol, float(prices[fund]), fund, self.dividends[fund], divisible=True)
            for symbol, fund in zip(self._symbols, self._fund_of.tolist(), strict=True)
        )
        cash = worth - float(self.shares() @ prices)
        realised = self.ledger.realised(self.dates[now].year)
        return replace(
            self._latest,
            today=self.dates[now],
            securities=securities,
            accounts=(AccountState("The account", "taxable", cash),),
            taxes=self.taxes,
            budget=np.inf if budget is None else budget - realised,
        )

    def _execute(self, given: RebalanceInput, worth: float) -> Trades:
        trades = place(given)
        done = replace(trades.afterwards(given.today), decider=self._latest.decider)
        if trades.disallowed.any():
            losses = np.bincount(given.lots.security, trades.disallowed, len(given.securities))
            done = replace(
                done, lots=with_losses_deferred(done.lots, losses.astype(float), given.today)
            )
        self._latest, self._weights = done, trades.money[0] / worth
        self._held_a_partner |= bool(self._weights[len(self.dividends) :].any())
        happened = {
            "Raising cash took the year's gains over the budget": trades.over_budget > 0,
            "Raising cash forced a wash sale, whose loss was deferred": trades.disallowed.any(),
        }
        self.events += [(given.today, Event(text)) for text in happened if happened[text]]
        return trades

    def _misses(self, trades: Trades) -> Iterator[Event]:
        """Where tax has kept the account over a band from the decision, or past a weight limit."""
        given, weights, bands = trades.given, self._by_fund(self._weights), self.policy.bands
        apart = (weights - given.aim.decision.first_step) @ ~given.universe.defensive
        if bands and (gap := abs(float(apart)) - bands.band) > _WORTH_REPORTING:
            yield Event(
                "The gains budget or the wash-sale rule kept the growth share outside its band", gap
            )
        beyond = np.maximum(self._limits[0] - weights, weights - self._limits[1])
        if beyond.max() > _WORTH_REPORTING:
            yield Event("To spare tax, a fund stayed outside its weight limits", beyond.max())

    def _covariance(self, row: int) -> Matrix:
        returns = self._daily[window_ending(row)]
        if len(returns) < _FEWEST_RETURNS:
            return self._latest.covariance
        return np.atleast_2d(DAYS_PER_YEAR * np.cov(returns, rowvar=False))

    def _by_fund(self, weights: Matrix) -> Matrix:
        return np.asarray(weights @ np.eye(len(self.dividends))[self._fund_of])
