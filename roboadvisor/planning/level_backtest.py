"""A backtest of a client's model: at their risk level, held constant, or else as it stands."""

from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.market.market import build_market
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import client_mandate
from roboadvisor.planning.risk import risk_profile
from roboadvisor.planning.valuations import largest_account, model_type
from roboadvisor.policies.levels import fit_level
from roboadvisor.policies.strategies import policy_for
from roboadvisor.trading.mandate import within_limits


@once
def level_backtest(inputs: ClientInputs) -> Backtest:
    """With a level, it starts from that level's portfolio as solved on the first day."""
    kind, level = model_type(inputs, largest_account(inputs)), risk_profile(inputs).level
    scenario = within_limits(inputs.prices, client_mandate(inputs), kind)
    plain = {"contribution": 0, "portfolios": (), "measured_against": None, "tax": "none"}
    scenario = scenario.replace(profile="static", target_share=None, end=None, **plain)
    if level is None:
        return run(inputs.prices, scenario)
    market = build_market(inputs.prices, scenario.universe, scenario.period)
    policy = policy_for(scenario)
    fit = fit_level(market, policy, level, market.calendar.first)
    first = dict(zip(market.universe.symbols, fit.weights, strict=True))
    if policy.risk_setting:
        scenario = scenario.replace(**{policy.risk_setting: fit.risk_aversion})
    return run(inputs.prices, scenario, first_weights=first, level=level)
