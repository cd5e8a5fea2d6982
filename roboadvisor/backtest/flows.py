"""A balance with money paid in or taken out each month, and its money-weighted return."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector

_EMPTY = 1e-12  # of the amount
_WIDEST_LOG_RATE = 700.0  # beyond it, a float cannot hold the rate


def monthly_flows(days: pd.DatetimeIndex, contribution: float) -> Vector:
    """The contribution at the first close of each month after the first, and else 0."""
    months = days.to_numpy("datetime64[M]")
    return np.where(np.concatenate([[False], months[1:] != months[:-1]]), float(contribution), 0.0)


@dataclass(frozen=True, eq=False)
class CashFlows:
    days: pd.DatetimeIndex
    flows: Vector  # at each close; the starting amount is not one
    balance: Vector  # at each close, after its flow

    @classmethod
    def monthly(
        cls, days: pd.DatetimeIndex, growth: Vector, amount: float, contribution: float
    ) -> Self:
        """With a flow each month. `growth` is the worth of 1 at each close.

        Flows buy and sell units of the whole portfolio. The last withdrawal is what was left.
        """
        flows = monthly_flows(days, contribution)
        units = amount + np.cumsum(flows / growth)
        if (empty := np.flatnonzero(units <= _EMPTY * amount)).size:
            end = empty[0]
            flows[end], flows[end + 1 :], units[end:] = -units[end - 1] * growth[end], 0, 0
        return cls(days, flows, units * growth)

    @property
    def runs_out_on(self) -> date | None:
        return None if self.balance[-1] else self.days[int(self.balance.argmin())].date()

    def irr(self) -> float:
        """The yearly rate at which what was paid in has the present value of what came out."""
        from scipy.optimize import brentq  # slow to import

        years = (self.days - self.days[0]).days.to_numpy() / 365.25
        paid, received = np.maximum(self.flows, 0), np.maximum(-self.flows, 0)
        paid[0] += self.balance[0]
        received[-1] += self.balance[-1]

        sides = [(np.log(each[each > 0]), years[each > 0]) for each in (received, paid)]

        def gap(log_rate: float) -> float:
            out, in_ = (np.logaddexp.reduce(logs - log_rate * when) for logs, when in sides)
            return float(out - in_)

        if not gap(-_WIDEST_LOG_RATE) > 0 > gap(_WIDEST_LOG_RATE):
            return math.nan
        return math.expm1(brentq(gap, -_WIDEST_LOG_RATE, _WIDEST_LOG_RATE, xtol=1e-14))
