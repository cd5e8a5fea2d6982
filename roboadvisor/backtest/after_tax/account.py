"""Takes a taxable account through the calendar: its tax, dividends, flows and last sale."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.after_tax.ledger import Ledger
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.backtest.flows import CashFlows, monthly_flows
from roboadvisor.funds.taxes import Dividends
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.rates import Gains, dividend_tax


class TaxableAccount(ABC):
    """Time is the number of the close, from 0. A subclass keeps the lots and chooses the trades.

    It holds no cash as such: that is its worth less its lots, so the cost, the fee and the tax
    are raised, and dividends placed, by the next trade.
    """

    def __init__(
        self,
        days: pd.DatetimeIndex,
        step: int,
        closes: Matrix,
        dividends: Sequence[Dividends],
        account: AccountSettings,
        taxes: TaxSettings,
    ) -> None:
        self.days, self.step, self.closes = days, step, closes
        self.dividends, self.account, self.taxes = dividends, account, taxes
        self.dates: list[date] = days.date.tolist()
        self.ledger = Ledger(taxes, self.dates[0].year)
        self._yields = np.array([each.yearly for each in dividends])
        self._dividend_taxes = np.array([dividend_tax(each, taxes) for each in dividends])
        self._undistributed = np.ones(len(dividends))

    def prices(self, now: int) -> Vector:
        """The adjusted closes, less the dividends that have been paid out of them."""
        return np.asarray(self.closes[now] * self._undistributed)

    @abstractmethod
    def shares(self) -> Vector:
        """Of each fund."""

    @abstractmethod
    def unrealised(self, now: int) -> Gains:
        """The gains of selling everything."""

    @abstractmethod
    def trade(self, now: int, worth: float) -> Gains:
        """Invests `worth`, and returns the gains realised. An account that has run out gets 0."""

    @abstractmethod
    def returns(self, now: int, until: int) -> Vector:
        """The daily returns of what was just traded to, net of cost and fee."""

    def run(self, trades_daily: bool = False) -> TaxRecord:
        last = len(self.days) - 1
        flows = monthly_flows(self.days, self.account.contribution)
        stops = {*range(0, last, 1 if trades_daily else self.step), *flows.nonzero()[0].tolist()}
        balance, gross = np.zeros(last + 1), np.zeros(last)
        balance[0] = self.account.amount
        for now, until in pairwise(sorted(stops | {last})):
            if balance[now]:
                self._settle(now, balance, flows)
            worth = float(balance[now])
            self.ledger.realise(self.dates[now].year, self.trade(now, worth))
            gross[now:until] = self.returns(now, until)
            balance[now + 1 : until + 1] = worth * np.cumprod(1 + gross[now:until])
        before_sale = self._settle(last, balance, flows) if balance[last] else 0.0
        return TaxRecord(
            CashFlows(self.days, flows, balance), before_sale, self.ledger.bills, gross
        )

    def _settle(self, now: int, balance: Vector, flows: Vector) -> float:
        """Books the day's tax, dividends and flow, and returns the worth before any last sale.

        That sale comes on the last day, or once the account could not pay the tax on it.
        """
        year, is_last, worth = self.dates[now].year, now == len(balance) - 1, float(balance[now])
        if now and (is_last or now % self.step == 0):
            worth -= self.ledger.pay_before(year)
            self._pay_dividends(now, (now - 1) % self.step + 1)
        most_owed = self.ledger.most_owed(year, float(balance[now]))
        balance[now] = worth = worth + float(flows[now])
        if is_last or worth <= most_owed:
            bills = self.ledger.last_bills(year, self.unrealised(now))
            left = worth - sum(map(sum, bills.values()))
            has_run_out = left <= 0 or (worth <= 0 and not is_last)
            if is_last or has_run_out:
                self.ledger.bills |= bills
                balance[now] = left
            if has_run_out:  # the last withdrawal is what was left
                flows[now], flows[now + 1 :], balance[now], worth = flows[now] - left, 0, 0, 0.0
        return worth

    def _pay_dividends(self, now: int, days: int) -> None:
        years = days / DAYS_PER_YEAR
        tax = (self.shares() * self.prices(now)) @ self._dividend_taxes * years
        self.ledger.owe_on_dividends(self.dates[now].year, float(tax))
        self._undistributed *= 1 - self._yields * years
