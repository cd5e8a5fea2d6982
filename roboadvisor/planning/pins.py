"""A pinned plan, tried on the same holdings and the same draws as the present one."""

from collections.abc import Callable
from dataclasses import replace

from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.pinned import MODEL_GROUPS, PinnedPlan
from roboadvisor.households.settings import Override
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.risk import risk_profile


def as_pin(inputs: ClientInputs) -> PinnedPlan:
    """The plan with the levels that are in effect, whatever set them."""
    client, risk = inputs.client, risk_profile(inputs)
    return PinnedPlan(
        goal=client.goal,
        level=risk.level,
        course=client.course.model_copy(update={"end_level": risk.end_level}),
        assumptions=client.assumptions,
        fee=client.scenario.account.fee,
        follows=client.follows,
        choices=client.choices,
        **{name: getattr(client.model.scenario, name) for name in MODEL_GROUPS},
    )


def with_pin(
    inputs: ClientInputs, pin: PinnedPlan, load: Callable[[Client], Prices]
) -> ClientInputs:
    """The same client under the pinned plan. `load` gives the prices that its model needs."""
    groups = {name: group for name in MODEL_GROUPS if (group := getattr(pin, name))}
    model = ModelPortfolio(inputs.scenario.model_copy(update=groups))
    own = {
        "goal": pin.goal,
        "course": pin.course,
        "assumptions": pin.assumptions,
        "override": Override(level=pin.level, day=inputs.today),
        "scenario": model.in_place_of(inputs.scenario).replace(fee=pin.fee),
        "follows": pin.follows,
    }
    client = inputs.client.model_copy(update=own | {"pinned": None})
    pinned = replace(inputs, client=client, prices=load(client))
    if pinned.prices.source.is_simulated != inputs.prices.source.is_simulated:
        raise InputError("Simulated prices cannot be set against real ones.")
    if pinned.market.universe.symbols == inputs.market.universe.symbols:
        return pinned
    # Today's choices for the holdings outside the model were made for other funds.
    client = client.model_copy(update={"choices": pin.choices})
    return replace(inputs, client=client, prices=load(client))
