"""The settings of taxes: US rules, at flat rates."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from roboadvisor.scenario.fields import Control, NonNegative, Scope, Settings

TaxMode: TypeAlias = Literal["none", "blind", "aware"]
Rate: TypeAlias = Annotated[float, Field(ge=0, lt=1)]

TAX_NAMES: dict[TaxMode, str] = {"none": "Before tax", "blind": "Taxed", "aware": "Managed for tax"}
DEFAULT_BAND = 0.05  # under `aware`, where no band is set


class TaxSettings(Settings):
    tax: Annotated[
        TaxMode,
        Control(
            "Taxes",
            "None ignores them, blind works out the tax of the same trades, and aware trades to "
            "reach the same risk for the least tax.",
        ),
        Scope.CLIENT | Scope.ORDERS,
    ] = "none"
    ordinary_rate: Annotated[
        Rate,
        Control(
            "Ordinary rate",
            "Paid on short-term gains and on interest; include any state tax and surtax.",
            "percent",
            (0, 0.1, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37, 0.408),
        ),
        Scope.CLIENT | Scope.ORDERS | Scope.MEASUREMENT,
    ] = 0.24
    capital_rate: Annotated[
        Rate,
        Control(
            "Capital gains rate",
            "Paid on long-term gains and qualified dividends; include any state tax and surtax.",
            "percent",
            (0, 0.15, 0.188, 0.2, 0.238, 0.3),
        ),
        Scope.CLIENT | Scope.ORDERS | Scope.MEASUREMENT,
    ] = 0.15
    gains_budget: Annotated[
        NonNegative | None,
        Control(
            "Gains budget",
            "Raising it lets a calendar year realise more gains to reach the target.",
            "money",
            (0, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000),
        ),
        Scope.CLIENT | Scope.ORDERS,
    ] = None
    harvest: Annotated[
        bool,
        Control(
            "Harvest losses",
            "Sell lots that are 5% or more below their cost, and buy a fund of the same kind.",
        ),
        Scope.CLIENT | Scope.ORDERS,
    ] = False
    fund_bands: Annotated[
        bool,
        Control(
            "Pay tax for each fund's weight",
            "Also pay tax to bring each fund within half its band, and not only the growth share.",
        ),
        Scope.CLIENT | Scope.ORDERS,
    ] = False


UNTAXED = TaxSettings()
