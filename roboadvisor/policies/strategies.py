"""The paper's four strategies (section 6.3), as presets of the MPC policy, and the fixed one."""

from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.table import forecaster_for
from roboadvisor.policies.base import Policy
from roboadvisor.policies.fixed import FixedPortfolio
from roboadvisor.policies.mpc import MeanVariancePolicy, MPCPolicy, RiskBudgetPolicy
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import STRATEGY_NAMES, Strategy
from roboadvisor.scenario.taxes import DEFAULT_BAND


class Preset(NamedTuple):
    policy: type[MPCPolicy]
    forecaster: str
    fixed_horizon: int | None = None


PRESETS: dict[Strategy, Preset] = {
    "mv-bl": Preset(MeanVariancePolicy, "regimes"),
    "mrb-bl": Preset(RiskBudgetPolicy, "regimes"),
    "mv-est-mpc": Preset(MeanVariancePolicy, "sample"),
    "mv-est-myopic": Preset(MeanVariancePolicy, "sample", fixed_horizon=1),
}


def policy_for(scenario: Scenario, forecaster: Forecaster | None = None) -> Policy:
    """The scenario's strategy, with a user's forecaster in place of its own if one is given."""
    settings = scenario.plan
    if scenario.taxes.is_managed and settings.band is None:
        settings = settings.model_copy(update={"band": DEFAULT_BAND})
    name = STRATEGY_NAMES[settings.strategy]
    if settings.strategy not in PRESETS:
        return FixedPortfolio(name, settings)
    kind, default, horizon = PRESETS[settings.strategy]
    model = forecaster_for(scenario, default, forecaster)
    if forecaster is not None:
        name = f"{kind.objective_name}, own forecast"
    elif scenario.forecast.forecaster not in (None, default):
        name = f"{name if horizon else kind.objective_name}, {model.name}"
    name += ", with trend" if scenario.forecast.trend else ""
    return kind(name, settings, model, horizon)


def planner_for(scenario: Scenario) -> MPCPolicy:
    """The scenario's strategy, for a caller that needs its forecast or its plan."""
    if not isinstance(policy := policy_for(scenario), MPCPolicy):
        raise InputError(
            "A fixed portfolio forecasts nothing and plans nothing; choose another strategy.",
            "strategy",
        )
    return policy


def using(scenario: Scenario, setting: str) -> Scenario:
    """The scenario if its strategy uses the setting, and else with the first strategy that does."""
    options = (scenario.replace(strategy=key) for key in (scenario.plan.strategy, *PRESETS))
    return next(option for option in options if setting in policy_for(option).uses)
