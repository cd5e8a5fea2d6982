"""The settings that say what can be held."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import exact, listing
from roboadvisor.scenario.fields import HUGE, Control, Fraction, Name, NonNegative, Scope, Settings
from roboadvisor.scenario.portfolios import MAX_PORTFOLIOS, Portfolio

MAX_ASSETS = 100
MAX_YIELD = 0.5
TAX_FIELDS = ("dividend_yield", "qualified", "exempt", "partner")
GROWTH, DEFENSIVE = "growth", "defensive"


class AssetClass(Settings):
    """A group of assets that shares one risk budget."""

    name: Name
    defensive: bool
    budget: NonNegative | None = None


TWO_CLASSES = (AssetClass(name=GROWTH, defensive=False), AssetClass(name=DEFENSIVE, defensive=True))


class Asset(Settings):
    """One fund. Whatever is left out is looked up, or worked out from its prices."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    symbol: Name
    name: Name | None = None
    asset_class: Name | None = None
    proxy: Name | None = None  # lends its returns for the time before this fund began
    neutral_weight: NonNegative | None = None
    min_weight: Fraction = 0.0
    max_weight: Fraction = 1.0
    # Buying costs η·(cost_scale + cost_skew) in the plan, and selling η·(cost_scale − cost_skew).
    cost_scale: NonNegative = 1.0
    cost_skew: Annotated[float, Field(ge=-HUGE, le=HUGE)] = 0.0
    dividend_yield: Annotated[float | None, Field(ge=0, le=MAX_YIELD, alias="yield")] = None
    qualified: Fraction | None = None  # the share of the dividends that pays the capital rate
    exempt: bool | None = None  # its dividends are free of tax, as a municipal bond's are
    partner: Name | None = None  # of the same kind on another index, bought after a harvest

    @model_validator(mode="before")
    @classmethod
    def _from_symbol(cls, value: Any) -> Any:
        return {"symbol": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_weight > self.max_weight:
            raise _refusal(
                f"{self.symbol}'s minimum weight, {exact(self.min_weight, 'percent')}, is above "
                f"its maximum, {exact(self.max_weight, 'percent')}; lower one or raise the other."
            )
        if self.proxy and self.proxy.casefold() == self.symbol.casefold():
            raise _refusal(f"{self.symbol} is its own proxy; name an older fund, or none.")
        if abs(self.cost_skew) > self.cost_scale:
            raise _refusal(
                f"{self.symbol}'s cost_skew is larger than its cost_scale, so trading it would "
                "earn money; bring the skew closer to 0."
            )
        return self


class UniverseSettings(Settings):
    assets: Annotated[
        tuple[Asset, ...],
        Field(max_length=MAX_ASSETS),
        Control("Assets", "The funds to hold; by default a price file's columns, or eight ETFs."),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = ()
    classes: Annotated[
        tuple[AssetClass, ...],
        Field(min_length=1, max_length=MAX_ASSETS),
        Control("Classes", "The groups that share a risk budget, each growth or defensive."),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = TWO_CLASSES
    benchmark: Annotated[
        Name | None,
        Control("Benchmark", "The index to compare with; by default the S&P 500."),
        # With no list of assets, a column that is named here is no longer one of them.
        Scope.MARKET | Scope.FORECASTS | Scope.ORDERS | Scope.MEASUREMENT,
    ] = None
    portfolios: Annotated[
        tuple[Portfolio, ...],
        Field(max_length=MAX_PORTFOLIOS),
        Control("Your portfolios", "Fixed portfolios and models that stand beside the strategy."),
        Scope.MARKET,
    ] = ()
    measured_against: Annotated[
        Name | None,
        Control(
            "Measured against",
            "The portfolio that the headline figures are set against; by default 60/40.",
        ),
        Scope.MARKET,
    ] = None
    long_history: Annotated[
        bool,
        Control(
            "Long history",
            "Goes back to 2001 or earlier, with older mutual funds standing in for the ETFs.",
        ),
        Scope.MARKET | Scope.FORECASTS | Scope.ORDERS | Scope.MEASUREMENT,
    ] = False

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(asset.symbol for asset in self.assets)

    @property
    def priced_symbols(self) -> tuple[str, ...]:
        """The assets and their proxies."""
        proxies = (asset.proxy for asset in self.assets if asset.proxy)
        return tuple(dict.fromkeys((*self.symbols, *proxies)))

    @property
    def wanted_symbols(self) -> tuple[str, ...]:
        """The assets, their proxies, and a benchmark that was asked for by name."""
        return (*self.priced_symbols, *filter(None, [self.benchmark]))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_classes()
        if repeated := _repeated(each.name for each in self.portfolios):
            raise _refusal(
                f"Two portfolios are called {quoted(repeated)}; rename one.", "portfolios"
            )
        if self.assets:
            self._check_assets()
            self._check_weights()
        return self

    def _check_classes(self) -> None:
        if repeated := _repeated(group.name for group in self.classes):
            raise _refusal(f"The class {quoted(repeated)} is listed twice; remove one.", "classes")
        lacking = [group.name for group in self.classes if group.budget is None]
        if lacking and (len(self.classes) > 2 or len(lacking) < len(self.classes)):
            raise _refusal(
                f"There is no risk budget for {listing(lacking)}; give every class one, or use "
                "two classes with none.",
                "classes",
            )
        if not lacking and not any(group.budget for group in self.classes):
            raise _refusal("Every class has a risk budget of zero; raise one.", "classes")

    def _check_assets(self) -> None:
        if len(self.assets) < 2:
            raise _refusal(f"A portfolio needs more than {self.symbols[0]}; add a second asset.")
        if repeated := _repeated(self.symbols):
            raise _refusal(f"{repeated} is listed twice among the assets; remove one.")
        names = [group.name for group in self.classes]
        for asset in self.assets:
            if asset.asset_class not in (None, *names):
                raise _refusal(
                    f"{asset.symbol}'s class, {quoted(asset.asset_class)}, is not among the "
                    f"classes; add it, or choose {listing(names, 'or')}."
                )

    def _check_weights(self) -> None:
        least = sum(asset.min_weight for asset in self.assets)
        most = sum(asset.max_weight for asset in self.assets)
        if least > 1 + 1e-9:
            raise _refusal(
                f"The minimum weights add up to {exact(least, 'percent')}, which no portfolio can "
                "hold; lower them to 100% or less."
            )
        if most < 1 - 1e-9:
            raise _refusal(
                f"The maximum weights add up to only {exact(most, 'percent')}, which leaves money "
                "with nowhere to go; raise them to 100% or more."
            )
        lacking = [asset.symbol for asset in self.assets if asset.neutral_weight is None]
        if 0 < len(lacking) < len(self.assets):
            raise _refusal(
                f"There is no neutral weight for {listing(lacking)}; give every asset one, or none."
            )
        if not lacking and not any(asset.neutral_weight for asset in self.assets):
            raise _refusal("Every neutral weight is zero; raise one, or leave them all out.")


def _repeated(names: Iterable[str]) -> str | None:
    spelled = list(names)
    times = Counter(name.casefold() for name in spelled)
    return next((name for name in spelled if times[name.casefold()] > 1), None)


def _refusal(message: str, setting: str = "assets") -> InputError:
    return InputError(message, setting)
