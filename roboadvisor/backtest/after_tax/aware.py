"""An account that is managed for tax, by the programs that advise a household."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.notices import Event, summarise
from roboadvisor.backtest.after_tax.account import TaxableAccount
from roboadvisor.backtest.after_tax.funds import dividends, partners
from roboadvisor.backtest.simulator import OnPlan, Simulation, TargetAt
from roboadvisor.market.calendar import DAYS_PER_YEAR, window_ending
from roboadvisor.market.market import Market
from roboadvisor.policies.bands import Bands
from roboadvisor.policies.base import Policy
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import DEFAULT_BAND, TaxSettings
from roboadvisor.trading.taxes.rebalance import after, rebalance
from roboadvisor.trading.taxes.rules import WASH_DAYS, Gains
from roboadvisor.trading.taxes.situation import AccountState, Lots, Security, Situation, Trades

_FEWEST_RETURNS = 22  # for a covariance; a named portfolio has none before its first day
_WORTH_REPORTING = 5e-4
_DUST = 1e-6  # of the account: less cash waits for the next trade
_PARTNER = (
    "A partner, which is bought in place of a fund that was sold at a loss, is taken to earn its "
    "fund's returns and shows as that fund. A real one follows another index."
)


class AwareAccount(TaxableAccount):
    """Its target is the policy's model portfolio. Between rebalances it only moves cash."""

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
        places = {fund: place for place, fund in enumerate(paired, start=count)}
        self._situation = Situation(
            self.dates[0],
            universe,
            first,
            np.zeros((count, count)),
            (),
            (),
            Lots.of([]),
            taxes,
            policy.bands or Bands(DEFAULT_BAND, policy.settings.relative_band),
            account.cost,
            partners=places,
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
        notices = (_PARTNER,) * self._held_a_partner + summarise(self.events)
        return Simulation(
            record.gross_returns, self._holdings, trades, held, record, moved, notices
        )

    def shares(self) -> Vector:
        lots = self._situation.lots
        shares = np.bincount(self._fund_of[lots.security], lots.quantity, len(self.dividends))
        return np.asarray(shares, float)

    def unrealised(self, now: int) -> Gains:
        lots = self._situation.lots
        return self._gains(now, lots, lots.quantity)

    def trade(self, now: int, worth: float) -> Gains:
        if now % self.step:
            return self._move_cash(now, worth) if worth else Gains()
        before = self._weights
        held = self._by_fund(before)
        self._held.append(held / held.sum() if held.any() else self._situation.target)
        target, row = self._target_at(self._held), self.market.calendar.first + now
        model = self.policy.model(self.market, row, self._held[-1], target)
        self._situation = replace(
            self._situation,
            target=model.first_step,
            covariance=self._covariance(row),
            level_range=target.growth if target.glide_share is None else None,
        )
        if now and worth:
            gains = self._execute(now, worth, self._today(now, worth))
            self.events += [(self.dates[now], event) for event in self._misses()]
        else:
            gains = Gains()
            self._buy_the_model(now, worth)
        self._trades.append(self._weights - before)
        self._cost = self.account.cost * float(np.abs(self._trades[-1]).sum())
        if self._on_plan:
            self._on_plan(now // self.step, target, model)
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

    def _buy_the_model(self, now: int, worth: float) -> None:
        """On the first day. Once the money has run out, the returns are also the model's."""
        target, day = self._situation.target, self.dates[now].toordinal()
        amounts, prices = (worth * target).tolist(), self.prices(now).tolist()
        rows = [(0, n, a / prices[n], a, day, False) for n, a in enumerate(amounts) if a > 0]
        self._situation = replace(self._situation, lots=Lots.of(rows))
        self._weights = np.pad(target, (0, len(self._fund_of) - len(target)))

    def _move_cash(self, now: int, worth: float) -> Gains:
        """A withdrawal only sells, and a contribution only buys."""
        situation, gains = self._today(now, worth), Gains()
        situation = replace(situation, settings=self.taxes.model_copy(update={"harvest": False}))
        if (account := situation.accounts[0]).cash < 0:
            selling = account._replace(menu=frozenset())
            gains = self._execute(now, worth, replace(situation, accounts=(selling,)))
            # To avoid a wash sale it may have sold a whole lot, and have cash left to place.
            situation, account = self._situation, self._situation.accounts[0]
        if account.cash > _DUST * worth:
            buying = account._replace(menu=None, never_sell=frozenset(range(len(self._symbols))))
            self._execute(now, worth, replace(situation, accounts=(buying,), must_trade=True))
        return gains

    def _today(self, now: int, worth: float) -> Situation:
        last, prices = self._situation, self.prices(now)
        securities = tuple(
            Security(symbol, float(prices[fund]), fund, self.dividends[fund], divisible=True)
            for symbol, fund in zip(self._symbols, self._fund_of.tolist(), strict=True)
        )
        cash, budget = worth - float(self.shares() @ prices), self.taxes.gains_budget
        realised = self.ledger.realised(self.dates[now].year)
        return replace(
            last,
            today=self.dates[now],
            securities=securities,
            accounts=(AccountState("The account", "taxable", cash),),
            settings=self.taxes,
            budget=np.inf if budget is None else max(budget - realised, 0.0),
            must_trade=True,  # dividends are always placed, as they are before tax
        )

    def _execute(self, now: int, worth: float, situation: Situation) -> Gains:
        trades = rebalance(situation, self.policy.settings.solver)
        gains = self._gains(now, situation.lots, trades.sold, trades.disallowed)
        done = self._situation = _with_deferred_losses(situation, trades, after(situation, trades))
        self._weights = np.bincount(done.lots.security, done.values, len(self._symbols)) / worth
        self._held_a_partner |= bool(self._weights[len(self.dividends) :].any())
        happened = {
            "Raising cash took the year's gains over the budget": trades.over_budget > 0,
            "Raising cash forced a wash sale, whose loss was deferred": trades.disallowed.any(),
        }
        self.events += [(situation.today, Event(text)) for text in happened if happened[text]]
        return gains

    def _gains(self, now: int, lots: Lots, sold: Vector, disallowed: Vector | float = 0.0) -> Gains:
        prices = self.prices(now)[self._fund_of[lots.security]]
        gains = sold * (prices - lots.cost / lots.quantity) + disallowed
        return Gains(*np.bincount(lots.is_long_term(self.dates[now]), gains, 2).tolist())

    def _misses(self) -> Iterator[Event]:
        """Where the trades have left the account outside its band or its weight limits."""
        done, weights = self._situation, self._by_fund(self._weights)
        universe, band = done.universe, done.bands.band
        if (
            gap := abs(float((weights - done.target) @ ~universe.defensive)) - band
        ) > _WORTH_REPORTING:
            yield Event(
                "The gains budget or the wash-sale rule kept the growth share outside its band", gap
            )
        beyond = np.maximum(self._limits[0] - weights, weights - self._limits[1])
        if beyond.max() > _WORTH_REPORTING:
            yield Event("To spare tax, a fund stayed outside its weight limits", beyond.max())

    def _covariance(self, row: int) -> Matrix:
        returns = self._daily[window_ending(row)]
        if len(returns) < _FEWEST_RETURNS:
            return self._situation.covariance
        return np.atleast_2d(DAYS_PER_YEAR * np.cov(returns, rowvar=False))

    def _by_fund(self, weights: Matrix) -> Matrix:
        return np.asarray(weights @ np.eye(len(self.dividends))[self._fund_of])


def _with_deferred_losses(before: Situation, trades: Trades, done: Situation) -> Situation:
    """A disallowed loss is added to the cost of the recent lots that replaced the shares."""
    if not trades.disallowed.any():
        return done
    lots, count = done.lots, len(done.securities)
    losses = np.bincount(before.lots.security, trades.disallowed, count)
    recent = lots.quantity * (lots.acquired >= done.today.toordinal() - WASH_DAYS)
    totals = np.bincount(lots.security, recent, count)[lots.security]
    shares = np.divide(recent, totals, out=np.zeros(len(lots)), where=totals > 0)
    return replace(done, lots=replace(lots, cost=lots.cost + shares * losses[lots.security]))
