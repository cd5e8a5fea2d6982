"""An account that trades as if there were no tax, and sells its oldest lots first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.after_tax.account import TaxableAccount
from roboadvisor.backtest.simulator import Simulation
from roboadvisor.funds.taxes import Dividends, is_collectible
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.lots import LotQueue
from roboadvisor.tax.rates import Gains

_DUST = 1e-13  # of the account's worth


class BlindAccount(TaxableAccount):
    """It holds the weights of an untaxed simulation, so before tax it earns the same returns."""

    def __init__(
        self,
        untaxed: Simulation,
        days: pd.DatetimeIndex,
        step: int,
        closes: Matrix,
        symbols: Sequence[str],
        dividends: Sequence[Dividends],
        account: AccountSettings,
        taxes: TaxSettings,
    ) -> None:
        super().__init__(days, step, closes, dividends, account, taxes)
        self._untaxed, self._shares = untaxed, np.zeros(len(dividends))
        self._lots = [LotQueue(is_collectible(symbol)) for symbol in symbols]

    def shares(self) -> Vector:
        return self._shares

    def unrealised(self, now: int) -> Gains:
        prices = zip(self._lots, self.prices(now).tolist(), strict=True)
        return Gains().plus(*(lots.unrealised(price, self.dates[now]) for lots, price in prices))

    def trade(self, now: int, worth: float) -> Gains:
        if not worth:
            return Gains()
        prices, today = self.prices(now), self.dates[now]
        changes = worth * self._untaxed.holdings[now] / prices - self._shares
        changes[np.abs(changes * prices) < _DUST * worth] = 0
        self._shares = self._shares + changes
        trades = zip(self._lots, changes.tolist(), prices.tolist(), strict=True)
        return Gains().plus(*(lots.trade(change, price, today) for lots, change, price in trades))

    def returns(self, now: int, until: int) -> Vector:
        return self._untaxed.returns[now:until]
