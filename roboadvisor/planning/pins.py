"""A pinned plan, tried on the same holdings, prices and paths as the present one."""

from dataclasses import replace

from roboadvisor.households.pinned import PinnedPlan
from roboadvisor.households.settings import Override
from roboadvisor.planning.analysis import ClientAnalysis


def as_pin(analysis: ClientAnalysis) -> PinnedPlan:
    """The plan with the levels that are in effect, whatever set them."""
    client, scenario = analysis.client, analysis.scenario
    return PinnedPlan(
        goal=client.goal,
        level=analysis.level,
        course=client.course.model_copy(update={"end_level": analysis.end_level}),
        assumptions=client.assumptions,
        fee=scenario.account.fee,
        plan=scenario.plan,
        forecast=scenario.forecast,
    )


def with_pin(analysis: ClientAnalysis, pin: PinnedPlan) -> ClientAnalysis:
    """The same client under the pinned plan."""
    own = {"goal": pin.goal, "course": pin.course, "assumptions": pin.assumptions}
    level = Override(level=pin.level, day=analysis.today)
    return replace(
        analysis,
        client=analysis.client.model_copy(update=own | {"override": level, "pinned": None}),
        scenario=analysis.scenario.replace(fee=pin.fee, **dict(pin.plan), **dict(pin.forecast)),
    )
