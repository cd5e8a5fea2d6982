"""A client's risk level, limited by the loss that they said they could bear."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from roboadvisor._support.errors import InputError
from roboadvisor.households.household import Mandate
from roboadvisor.households.questionnaire import LEVELS, bearable_loss
from roboadvisor.planning.goal_returns import bad_year
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.valuations import model_type, own_accounts

MIDDLE_LEVEL = 6  # for a goal, until the client has a level


@dataclass(frozen=True, eq=False)
class RiskProfile:
    level: int
    end_level: int | None  # of the lifecycle
    target_share: float | None  # the defensive share at which the glide ends
    bearable_loss: float | None
    bad_year_at: Callable[[int], float]  # by level; simulated only when asked

    @property
    def bad_year(self) -> float:
        return self.bad_year_at(self.level)

    @property
    def could_lose_too_much(self) -> bool:
        return self.bearable_loss is not None and self.bad_year < -self.bearable_loss

    @property
    def lifecycle_adds_risk(self) -> bool:
        return (self.end_level or self.level) > self.level

    @property
    def glide_adds_risk(self) -> bool:
        defensive = 1 - (self.end_level or self.level) / 10
        return self.target_share is not None and self.target_share < defensive - 1e-9


def risk_profile(inputs: ClientInputs) -> RiskProfile:
    client, course = inputs.client, inputs.client.course
    return RiskProfile(
        _bearable(inputs, client.risk_level or MIDDLE_LEVEL),
        course.end_level and _bearable(inputs, course.end_level),
        course.target_share,
        bearable_loss(client.answers),
        partial(_bad_year, inputs),
    )


@once
def _bad_year(inputs: ClientInputs, level: int) -> float:
    """A bad year's return of a level's model portfolio, in the account where it is worst."""
    mandate = Mandate(inputs.scenario.replace(profile="static", target_share=None), level)
    kinds = {model_type(inputs, account) for account in own_accounts(inputs)}
    fits = (inputs.context.rebalancer(mandate, kind).fits[0] for kind in kinds)
    return min(bad_year(inputs.capital_market, fit.weights) for fit in fits)


@once
def _bearable(inputs: ClientInputs, level: int) -> int:
    """The highest level up to this one whose bad year the client said they could bear."""
    loss = bearable_loss(inputs.client.answers)
    if loss is None or inputs.client.override:
        return level
    for each in range(level, 0, -1):
        try:
            if _bad_year(inputs, each) >= -loss:
                return each
        except InputError as error:
            if error.setting != "weights":
                raise
            return each  # a fixed portfolio cannot hold it, which stops the advice
    return LEVELS[0]
