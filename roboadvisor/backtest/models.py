"""A whole model as a benchmark: its own strategy and funds, with the backtest's money and tax."""

from collections.abc import Callable, Iterable

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.memo import digest, memoize
from roboadvisor.backtest.after_tax.run import run_accounts
from roboadvisor.backtest.simulator import Simulation, first_holding
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.market import Market
from roboadvisor.market.portfolio import NotCoveredError
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.portfolios import Portfolio, is_taken, total_notice, unused_name
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.scenario.universe import Asset

_LONGEST_NAME = 68  # which leaves room for what sets it apart
# A plain portfolio has these too, or they cannot change fixed weights.
_PLAIN = {"strategy", "weights", "band", "relative_band", "assets", "benchmark", "risk_free"}


def as_benchmark(model: ModelPortfolio, others: Iterable[Portfolio] = ()) -> Portfolio:
    """The model under a name that is free beside the others. It must list its funds."""
    name, others, scenario = model.title[:_LONGEST_NAME].strip(), list(others), model.scenario
    if is_taken(name, others):
        name = unused_name(f"{name} (model)", others)
    if _is_plain(scenario):
        plan = scenario.plan
        return Portfolio(
            name=name, weights=plan.weights, band=plan.band, relative_band=plan.relative_band
        )
    if not scenario.universe.assets:
        raise InputError(f"{quoted(name)} lists no funds; give it some.", "portfolios")
    return Portfolio(name=name, model=scenario)


def _is_plain(model: Scenario) -> bool:
    """Whether it is no more than fixed weights and bands."""
    uses, changed = policy_for(model).uses, model.differences(Scenario()).keys() - _PLAIN
    return (
        "weights" in uses
        and bool(model.plan.weights)
        and (model.plan.band is not None or model.plan.relative_band is None)
        and all(asset == Asset(symbol=asset.symbol) for asset in model.universe.assets)
        and all(SETTINGS[name].group in ("plan", "forecast") for name in changed)
        and not changed & uses
    )


def on_terms(model: Scenario, account: AccountSettings, taxes: TaxSettings) -> Scenario:
    """The model with this money, fee and tax. Its trading cost and its cash rate stay its own."""
    terms = Scenario().model_copy(update={"account": account, "taxes": taxes})
    return ModelPortfolio(model).in_place_of(terms)


def _key(market: Market, *rest: object) -> tuple[object, ...]:
    closes = digest(market.closes.to_numpy(), market.days.to_numpy())
    return closes, market.prices.key, market.universe, market.calendar, *rest


@memoize(megabytes=1, size=lambda _: 0, key=lambda portfolio, market: _key(market, portfolio))
def model_notices(portfolio: Portfolio, market: Market) -> list[str]:
    """For a model on its own market. One that cannot make a decision is left out."""
    model = portfolio.model
    assert model is not None
    policy, row = policy_for(model), market.calendar.rebalances[-1]
    try:
        policy.model(market, row, RiskSchedule.for_backtest(policy, 1).target(0))
    except InputError as error:
        raise NotCoveredError.because(portfolio, error) from None
    notices = list(market.calendar.forecast_notices if policy.forecaster else ())
    if model.forecast.views and "views" in policy.uses:
        notices.append(HINDSIGHT)
    if "weights" in policy.uses:
        notices += filter(None, [total_notice(model.plan.weights)])
    return [f"{quoted(portfolio.name)}: {notice}" for notice in notices]


@memoize(
    megabytes=16, size=lambda run: run.nbytes, key=lambda market, model, _: _key(market, model)
)
def model_simulation(
    market: Market, model: Scenario, on_progress: Callable[[int, int], None] | None
) -> Simulation:
    """Cached, since it costs as much as the strategy's backtest and no slider changes it."""
    policy, count = policy_for(model), len(market.calendar.rebalances)
    schedule = RiskSchedule.for_backtest(policy, count)
    first, target = first_holding(market, schedule)[None], schedule.target(0)

    def advance(number: int, *_: object) -> None:
        if on_progress:
            on_progress(number + 1, count)

    [run] = run_accounts(
        market, policy, model.account, model.taxes, first, lambda _: target, advance
    )
    return run
