"""A pinned plan, tried on the same holdings, prices and paths as the present one."""

from dataclasses import replace

from roboadvisor.households.pinned import PinnedPlan
from roboadvisor.households.settings import Override
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.risk import risk_profile


def as_pin(inputs: ClientInputs) -> PinnedPlan:
    """The plan with the levels that are in effect, whatever set them."""
    client, scenario = inputs.client, inputs.scenario
    risk = risk_profile(inputs)
    return PinnedPlan(
        goal=client.goal,
        level=risk.level,
        course=client.course.model_copy(update={"end_level": risk.end_level}),
        assumptions=client.assumptions,
        fee=scenario.account.fee,
        plan=scenario.plan,
        forecast=scenario.forecast,
    )


def with_pin(inputs: ClientInputs, pin: PinnedPlan) -> ClientInputs:
    """The same client under the pinned plan."""
    own = {
        "goal": pin.goal,
        "course": pin.course,
        "assumptions": pin.assumptions,
        "override": Override(level=pin.level, day=inputs.today),
        "scenario": inputs.scenario.replace(fee=pin.fee, **dict(pin.plan), **dict(pin.forecast)),
    }
    return replace(inputs, client=inputs.client.model_copy(update=own | {"pinned": None}))
