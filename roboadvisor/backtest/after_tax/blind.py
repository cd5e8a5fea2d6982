"""An account that trades as if there were no tax, and sells its oldest lots first."""

from collections import deque
from collections.abc import Sequence

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.after_tax.account import TaxableAccount
from roboadvisor.backtest.simulator import Simulation
from roboadvisor.funds.taxes import Dividends
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.taxes.rules import Gains, long_term_before

_DUST = 1e-13  # of the account's worth


class BlindAccount(TaxableAccount):
    """It holds the weights of an untaxed simulation, so before tax it earns the same returns."""

    def __init__(
        self,
        untaxed: Simulation,
        days: pd.DatetimeIndex,
        step: int,
        closes: Matrix,
        dividends: Sequence[Dividends],
        account: AccountSettings,
        taxes: TaxSettings,
    ) -> None:
        super().__init__(days, step, closes, dividends, account, taxes)
        self._untaxed, self._shares = untaxed, np.zeros(len(dividends))
        # Each fund's lots, the oldest first: shares, the price paid, and the ordinal day.
        self._lots = [deque[tuple[float, float, int]]() for _ in dividends]

    def shares(self) -> Vector:
        return self._shares

    def unrealised(self, now: int) -> Gains:
        gains, long_before = [0.0, 0.0], long_term_before(self.dates[now]).toordinal()
        for lots, price in zip(self._lots, self.prices(now).tolist(), strict=True):
            for shares, paid, day in lots:
                gains[day < long_before] += shares * (price - paid)
        return Gains(*gains)

    def trade(self, now: int, worth: float) -> Gains:
        if not worth:
            return Gains()
        prices, today = self.prices(now), self.dates[now]
        gains, long_before = [0.0, 0.0], long_term_before(today).toordinal()
        changes = worth * self._untaxed.holdings[now] / prices - self._shares
        changes[np.abs(changes * prices) < _DUST * worth] = 0
        self._shares = self._shares + changes
        for lots, change, price in zip(self._lots, changes.tolist(), prices.tolist(), strict=True):
            if change > 0:
                lots.append((change, price, today.toordinal()))
            while change < 0 and lots:
                shares, paid, day = lots.popleft()
                gains[day < long_before] += min(shares, -change) * (price - paid)
                if (change := change + shares) > 0:
                    lots.appendleft((change, paid, day))
        return Gains(*gains)

    def returns(self, now: int, until: int) -> Vector:
        return self._untaxed.returns[now:until]
