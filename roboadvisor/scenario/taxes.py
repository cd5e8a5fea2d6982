"""The settings of taxes: US rules, at flat rates or by the year's return."""

from functools import lru_cache
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from roboadvisor.scenario.fields import Control, NonNegative, Scope, Settings
from roboadvisor.tax.rates import Gains
from roboadvisor.tax.year_so_far import YearSoFar

TaxMode: TypeAlias = Literal["none", "blind", "aware"]
Rate: TypeAlias = Annotated[float, Field(ge=0, lt=1)]

BEFORE_TAX: TaxMode = "none"
TAXED: TaxMode = "blind"
MANAGED: TaxMode = "aware"
TAX_NAMES: dict[TaxMode, str] = {
    BEFORE_TAX: "Before tax",
    TAXED: "Taxed",
    MANAGED: "Managed for tax",
}
DEFAULT_BAND = 0.05  # where tax is managed and no band is set
ONLY_IF_MANAGED = ("gains_budget", "harvest", "fund_bands")


class TaxSettings(Settings):
    tax: Annotated[
        TaxMode | None,
        Control(
            "Taxes",
            "None ignores them, blind works out the tax of the same trades, and aware trades to "
            "reach the same risk for the least tax. Left unset, a backtest is before tax, and "
            "advice is managed wherever costs are known.",
        ),
        Scope.CLIENT | Scope.ORDERS,
    ] = None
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
    carried_losses: Annotated[
        NonNegative,
        Control(
            "Losses carried forward",
            "Capital losses from earlier years. They lower the tax on gains, and do not raise the "
            "gains budget.",
            "money",
            (0, 3_000, 10_000, 25_000, 50_000, 100_000, 250_000),
        ),
        Scope.CLIENT | Scope.ORDERS | Scope.MEASUREMENT,
    ] = 0.0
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

    @property
    def mode(self) -> TaxMode:
        return self.tax or BEFORE_TAX

    @property
    def is_taxed(self) -> bool:
        """Whether the tax is worked out."""
        return self.mode != BEFORE_TAX

    @property
    def is_managed(self) -> bool:
        """Whether it also chooses the trades and the lots."""
        return self.mode == MANAGED

    @property
    def year_so_far(self) -> YearSoFar | None:
        return None


class _OnReturn(TaxSettings):
    year: YearSoFar

    @property
    def year_so_far(self) -> YearSoFar:
        return self.year


def on_return(taxes: TaxSettings, year: YearSoFar, earlier: Gains) -> TaxSettings:
    """The settings with the return's tax, and its rates in the place of the flat ones."""
    own = {name: getattr(taxes, name) for name in TaxSettings.model_fields}
    own["ordinary_rate"], own["capital_rate"] = year.marginal_rates(earlier.as_income)
    return _OnReturn.model_construct(**own, year=year)


UNTAXED = TaxSettings()


@lru_cache(256)
def settled_as(taxes: TaxSettings, mode: TaxMode) -> TaxSettings:
    """The settings under this mode, with those that it leaves idle switched off."""
    idle = {} if mode == MANAGED else {name: getattr(UNTAXED, name) for name in ONLY_IF_MANAGED}
    return taxes.model_copy(update={"tax": mode, **idle})
