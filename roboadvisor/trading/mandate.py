"""What an account is to be run by, and the scenario that this comes to."""

from dataclasses import dataclass, field

from roboadvisor.accounts.positions import AccountType
from roboadvisor.accounts.settings import TradeRules
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.levels import LevelFit, fit_level
from roboadvisor.policies.schedule import Dates
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.catalog import MUNICIPAL_BONDS, known_fund
from roboadvisor.scenario.groups import SUGGESTED_TILT_LIMIT
from roboadvisor.scenario.universe import Asset


@dataclass(frozen=True)
class Mandate:
    scenario: Scenario
    risk_level: int | None = None  # takes the place of γ and γ_R
    end_level: int | None = None  # and this of a lifecycle's end
    dates: Dates = field(default_factory=Dates)
    rules: TradeRules = field(default_factory=TradeRules)


def latest_market(prices: Prices, scenario: Scenario) -> Market:
    """Advice rests on the latest close, whatever period a backtest looks at."""
    period = scenario.period
    if period.start or period.end:
        period = period.model_copy(update={"start": None, "end": None})
    return build_market(prices, scenario.universe, period)


def within_limits(prices: Prices, mandate: Mandate, kind: AccountType) -> Scenario:
    """A risk level brings the tilt limit, and a sheltered account has no use for tax-free bonds."""
    scenario = mandate.scenario
    if mandate.risk_level is not None and scenario.plan.tilt_limit is None:
        scenario = scenario.replace(tilt_limit=SUGGESTED_TILT_LIMIT)
    if kind == "taxable":
        return scenario
    assets = latest_market(prices, scenario).universe.assets
    barred = {"min_weight": 0.0, "max_weight": 0.0}
    allowed = [a.model_copy(update=barred) if is_municipal(a) else a for a in assets]
    return scenario.replace(assets=allowed) if tuple(allowed) != assets else scenario


def at_level(
    market: Market, scenario: Scenario, mandate: Mandate
) -> tuple[Scenario, list[LevelFit]]:
    name = scenario.plan.risk_setting
    levels = {name: mandate.risk_level, f"{name}_end": mandate.end_level}
    fits = {key: fit_level(market, scenario, level) for key, level in levels.items() if level}
    if fits:
        scenario = scenario.replace(**{key: fit.risk_aversion for key, fit in fits.items()})
    return scenario, list(fits.values())


def is_municipal(asset: Asset) -> bool:
    fund = known_fund(asset.symbol)
    if fund is not None:
        return fund.name == MUNICIPAL_BONDS
    described = f"{asset.name} {asset.asset_class}".casefold()
    return any(word.startswith(("muni", "tax-exempt")) for word in described.split())
