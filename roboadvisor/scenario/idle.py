"""Which settings cannot change the result as things stand, and why."""

from dataclasses import dataclass

from roboadvisor.scenario.model import Scenario


@dataclass(frozen=True)
class Idle:
    brief: str  # fits beside a label
    reason: str  # follows "… has no effect: "


def idle_settings(scenario: Scenario) -> dict[str, Idle]:
    plan = scenario.plan
    idle: dict[str, Idle] = {}

    def mark(names: str, when: bool, brief: str, reason: str) -> None:
        if when:
            for name in names.split():
                idle.setdefault(name, Idle(brief, reason))

    mark(
        "gamma gamma_end tilt_limit",
        plan.budgets_risk,
        "mean-variance only",
        "only the mean-variance strategies use it",
    )
    mark(
        "gamma_r gamma_r_end phi paper_stop",
        not plan.budgets_risk,
        "risk budgeting only",
        "only the risk-budgeting strategy uses it",
    )
    per_class = scenario.universe.classes[0].budget is not None
    glides_from_it = plan.paper_glide and plan.target_share is not None
    budgets_are_set = ("set per class", "each class has a risk budget of its own")
    mark("first_gamma gamma_r_end", per_class, *budgets_are_set)
    mark(
        "gamma_r profile seed",
        per_class and plan.budgets_risk and not glides_from_it,
        *budgets_are_set,
    )
    mark(
        "lambda0 iota alpha views",
        not plan.uses_regimes,
        "regimes only",
        "this strategy forecasts from past averages",
    )
    mark(
        "gamma gamma_r",
        plan.profile == "noisy",
        "drawn at random",
        "a noisy profile draws it anew at each rebalance",
    )
    mark(
        "gamma_end gamma_r_end",
        plan.profile != "lifecycle",
        "lifecycle only",
        "the profile is not a lifecycle",
    )
    mark("seed", plan.profile != "noisy", "noisy only", "the profile is not noisy")
    mark(
        "target_steps paper_glide",
        plan.target_share is None,
        "needs a target",
        "there is no target to glide to",
    )
    mark(
        "horizon",
        plan.strategy == "mv-est-myopic",
        "always one step",
        "this strategy plans one step only",
    )
    mark(
        "horizon",
        not plan.steps_interact,
        "idle: trading is free",
        "with no trading reluctance, cap or glide, later steps cannot change today's trade",
    )
    return idle
