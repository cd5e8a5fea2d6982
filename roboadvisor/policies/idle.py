"""Which settings cannot change the result as things stand, and why."""

from dataclasses import dataclass

from roboadvisor.forecast.base import Forecaster
from roboadvisor.policies.mpc import MeanVariancePolicy, RiskBudgetPolicy
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import ForecastSettings, PlanSettings
from roboadvisor.scenario.taxes import ONLY_IF_MANAGED


@dataclass(frozen=True)
class Idle:
    brief: str  # fits beside a label
    reason: str  # follows "… has no effect: "


def idle_settings(scenario: Scenario, forecaster: Forecaster | None = None) -> dict[str, Idle]:
    plan, taxes, policy = scenario.plan, scenario.taxes, policy_for(scenario, forecaster)
    if (model := policy.forecaster) is None:
        why = Idle("idle: fixed weights", "a fixed portfolio forecasts nothing and plans nothing")
        unused = {frozenset({*PlanSettings.model_fields, *ForecastSettings.model_fields}): why}
    else:
        unused = {
            MeanVariancePolicy.own_settings: Idle(
                "mean-variance only", "only the mean-variance strategies use it"
            ),
            RiskBudgetPolicy.own_settings: Idle(
                "risk budgeting only", "only the risk-budgeting strategy uses it"
            ),
            frozenset(ForecastSettings.model_fields): Idle(
                "idle in this forecast", f"this strategy forecasts from {model.name}"
            ),
            frozenset({"horizon"}): Idle("always one step", "this strategy plans one step only"),
            frozenset({"weights"}): Idle("fixed portfolio only", "only the fixed strategy uses it"),
        }
    idle = {name: why for names, why in unused.items() for name in names - policy.uses}

    def mark(names: str, brief: str, reason: str) -> None:
        for name in names.split():
            idle.setdefault(name, Idle(brief, reason))

    if scenario.universe.classes[0].budget is not None:
        glides_from_it = plan.paper_glide and plan.target_share is not None
        also = "gamma_r profile seed" if "gamma_r" in policy.uses and not glides_from_it else ""
        reason = "each class has a risk budget of its own"
        mark(f"first_gamma gamma_r_end {also}", "set per class", reason)
    if plan.profile == "noisy":
        mark("gamma gamma_r", "drawn at random", "a noisy profile draws it anew at each rebalance")
    else:
        mark("seed", "noisy only", "the profile is not noisy")
    if plan.profile != "lifecycle":
        mark("gamma_end gamma_r_end", "lifecycle only", "the profile is not a lifecycle")
    if plan.target_share is None:
        mark("target_steps paper_glide", "needs a target", "there is no target to glide to")
    if not taxes.is_taxed:
        mark(
            "ordinary_rate capital_rate carried_losses", "needs a tax", "the figures are before tax"
        )
    if taxes.is_managed:
        mark("drift", "idle: managed for tax", "an account that is managed for tax always drifts")
    else:
        mark(" ".join(ONLY_IF_MANAGED), "managed only", "taxes are not managed")
    if policy.bands is None:
        mark("relative_band", "needs a band", "there is no band for it to narrow")
    if not policy.steps_interact:
        reason = "with no trading reluctance, cap or glide, later steps cannot change today's trade"
        mark("horizon", "idle: trading is free", reason)
    return idle
