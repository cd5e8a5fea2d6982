"""What a visitor can choose about the futures and the shock. A link holds it."""

from typing import Annotated, Literal

from pydantic import Field

from roboadvisor.backtest.futures.outlook import Outlook, Returns
from roboadvisor.backtest.futures.shocks import OwnShock, Shock
from roboadvisor.funds.shocks import EPISODES
from roboadvisor.households.settings import Assumptions, ClientSettings, Premium
from roboadvisor.scenario.fields import Control

RETURNS_NAMES = {"assumed": "Assumed", "historical": "Historical"}
_BY_KEY = dict(zip(("2008", "2020", "2022"), EPISODES, strict=True))
SHOCK_NAMES = {key: each.name for key, each in _BY_KEY.items()} | {"own": OwnShock.name}


class FuturesChoices(ClientSettings):
    years: Annotated[
        int,
        Field(ge=1, le=40),
        Control(
            "Years",
            "How long each market lasts. A lifecycle and a glide run over all of it.",
            steps=(1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 35, 40),
        ),
    ] = 10
    returns: Annotated[
        Returns,
        Control(
            "Returns",
            "Assumed gives each fund the expected return that Goals uses, which favours the "
            "neutral mix. Historical leaves each its past average, which favours what did best.",
        ),
    ] = "assumed"
    premium: Premium = Assumptions().premium
    shock: Annotated[
        Literal["2008", "2020", "2022", "own"] | None, Control("Shock", "The one to go through.")
    ] = None
    stock_fall: Annotated[
        float,
        Field(ge=0, le=0.9),
        Control(
            "Fall in stocks",
            "Every stock fund falls by this much.",
            "percent",
            tuple(percent / 100 for percent in range(0, 75, 5)),
        ),
    ] = 0.3
    rate_rise: Annotated[
        float,
        Field(ge=-0.05, le=0.1),
        Control(
            "Rise in rates",
            "A bond fund loses its duration times the rise. Below zero, rates fall.",
            "percent",
            tuple(half_points / 200 for half_points in range(-4, 11)),
        ),
    ] = 0.01
    months: Annotated[
        int,
        Field(ge=1, le=36),
        Control(
            "Over months", "The shock comes evenly over so long.", steps=(1, 2, 3, 6, 9, 12, 18, 24)
        ),
    ] = 6

    @property
    def outlook(self) -> Outlook:
        """Without the shock. Under historical returns the premium changes nothing."""
        assumed = Assumptions(premium=self.premium) if self.returns == "assumed" else Assumptions()
        return Outlook(self.years, returns=self.returns, assumptions=assumed)

    @property
    def shocks(self) -> dict[str, Shock]:
        return _BY_KEY | {"own": OwnShock(self.stock_fall, self.rate_rise, self.months)}

    @property
    def chosen_shock(self) -> Shock | None:
        return self.shocks[self.shock] if self.shock else None
