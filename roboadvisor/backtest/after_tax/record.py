"""What a taxable account paid in a backtest, and what it was left with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.flows import CashFlows

_ALL_LOST = 1e-9  # stands for a growth to nothing, which has no yearly rate


class YearsBill(NamedTuple):
    """One calendar year's tax. Below zero, it is what a loss saved."""

    dividends: float = 0.0
    gains: float = 0.0
    last_sale: float = 0.0  # what selling everything added


@dataclass(frozen=True, eq=False)
class TaxRecord:
    money: CashFlows  # net of the tax paid so far; the last close is after the sale and its tax
    before_sale: float  # on the last day, with that year's tax still owed
    bills: Mapping[int, YearsBill]  # by the year that they are for
    gross_returns: Vector  # of the same holdings, net of cost and fee but before tax

    @property
    def after_sale(self) -> float:
        return float(self.money.balance[-1])

    @property
    def paid(self) -> float:
        return float(sum(map(sum, self.bills.values())))

    @property
    def by_year(self) -> pd.DataFrame:
        years = pd.Index(list(self.bills), name="year")
        return pd.DataFrame(list(self.bills.values()), index=years)

    @cached_property
    def net_returns(self) -> Vector:
        """The daily returns less an even fee that would have left the same money as the tax did.

        Tax is paid in lumps, which would pass for swings and falls if they stood in the returns.
        """
        money, gross = self.money, self.gross_returns
        growth = np.cumprod(np.concatenate([[1.0], 1 + gross]))
        rate = CashFlows(money.days, money.flows / growth, money.balance / growth).irr()
        years = (money.days[-1] - money.days[0]).days / 365.25
        whole = years * math.log1p(rate) if rate > -1 else math.log(_ALL_LOST)
        return np.asarray((1 + gross) * math.exp(whole / len(gross)) - 1)

    @cached_property
    def growth(self) -> Vector:
        """The worth of 1 at each close, with each tax taken on the day that it was paid."""
        balance, flows = self.money.balance, self.money.flows
        factors = 1 + self.gross_returns
        np.divide(balance[1:] - flows[1:], balance[:-1], out=factors, where=balance[:-1] > 0)
        return np.cumprod(np.concatenate([[1.0], np.maximum(factors, 0)]))
