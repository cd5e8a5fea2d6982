"""The paper's four strategies (section 6.3), as presets of the MPC policy."""

from typing import NamedTuple

from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.table import forecaster_for
from roboadvisor.policies.mpc import MeanVariancePolicy, MPCPolicy, RiskBudgetPolicy
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import STRATEGY_NAMES, Strategy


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


def policy_for(scenario: Scenario, forecaster: Forecaster | None = None) -> MPCPolicy:
    """The scenario's strategy, with a user's forecaster in place of its own if one is given."""
    settings = scenario.plan
    kind, model, horizon = PRESETS[settings.strategy]
    if forecaster is not None:
        name = f"{kind.objective_name}, own forecast"
        return kind(name, settings, forecaster_for(scenario, model, forecaster), horizon)
    name = STRATEGY_NAMES[settings.strategy]
    return kind(name, settings, forecaster_for(scenario, model), horizon)


def using(scenario: Scenario, setting: str) -> Scenario:
    """The scenario if its strategy uses the setting, and else with the first strategy that does."""
    options = (scenario.replace(strategy=key) for key in (scenario.plan.strategy, *PRESETS))
    return next(option for option in options if setting in policy_for(option).uses)
