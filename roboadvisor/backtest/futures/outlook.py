"""What the futures are asked for: how many, how long, and with which returns."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, TypeAlias, get_args

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.backtest.futures.shocks import Shock
from roboadvisor.households.settings import Assumptions

Returns: TypeAlias = Literal["assumed", "historical"]

MAX_YEARS, MAX_MARKETS = 60, 100_000
MAX_MARKET_YEARS = 1_000_000


@dataclass(frozen=True)
class Outlook:
    years: int = 10
    markets: int = 1_000
    returns: Returns = "assumed"
    assumptions: Assumptions = Assumptions()  # noqa: RUF009  # it is frozen
    shock: Shock | None = None  # with which every market begins

    def __post_init__(self) -> None:
        for name, most in (("years", MAX_YEARS), ("markets", MAX_MARKETS)):
            value = getattr(self, name)
            if isinstance(value, bool) or not (
                isinstance(value, Integral) and 1 <= int(value) <= most
            ):
                raise InputError(
                    f"The {name} must be a whole number from 1 to {most:,}, not {quoted(value)}."
                )
        if self.years * self.markets > MAX_MARKET_YEARS:
            raise InputError(
                f"That is {self.years * self.markets:,} years in all the markets, and the limit is "
                f"{MAX_MARKET_YEARS:,}; choose fewer markets or fewer years."
            )
        if self.returns not in get_args(Returns):
            raise InputError(
                f"The returns must be assumed or historical, not {quoted(self.returns)}."
            )
