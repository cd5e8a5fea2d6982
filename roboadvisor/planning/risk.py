"""A client's risk level, limited by the loss that they said they could bear.

With no level, their model is held as it stands.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import AccountType
from roboadvisor.households.questionnaire import LEVELS, bearable_loss
from roboadvisor.planning.goal_returns import bad_year
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.valuations import largest_account, model_type, own_accounts

_UNSEEN = 0.005  # in a share that is shown in whole percents


@dataclass(frozen=True, eq=False)
class RiskProfile:
    level: int | None
    end_level: int | None  # of the lifecycle
    target_share: float | None  # the defensive share at which the glide ends
    bearable_loss: float | None
    bad_year_at: Callable[[int | None], float]  # by level; simulated only when asked
    models_growth: Callable[[], float]  # solved only when asked

    @property
    def growth_share(self) -> float:
        """What the level stands for or, with none, what the model holds in the long run."""
        return self.level / 10 if self.level else self.models_growth()

    @property
    def last_growth_share(self) -> float:
        """The same once any lifecycle has ended."""
        return self.end_level / 10 if self.end_level else self.growth_share

    @property
    def bad_year(self) -> float:
        return self.bad_year_at(self.level)

    @property
    def could_lose_too_much(self) -> bool:
        return self.bearable_loss is not None and self.bad_year < -self.bearable_loss

    @property
    def lifecycle_adds_risk(self) -> bool:
        return self.last_growth_share > self.growth_share + _UNSEEN

    @property
    def glide_adds_risk(self) -> bool:
        return (
            self.target_share is not None
            and 1 - self.target_share > self.last_growth_share + _UNSEEN
        )


def risk_profile(inputs: ClientInputs) -> RiskProfile:
    client, course = inputs.client, inputs.client.course
    return RiskProfile(
        client.risk_level and _bearable(inputs, client.risk_level),
        course.end_level and _bearable(inputs, course.end_level),
        course.target_share,
        bearable_loss(client.answers),
        partial(_bad_year, inputs),
        partial(_models_growth, inputs),
    )


def is_undecided(client: Client) -> bool:
    """Whether the questions were begun, and neither finished nor overridden."""
    return bool(client.answers) and not (client.assessment or client.override)


@once
def _bad_year(inputs: ClientInputs, level: int | None) -> float:
    """A bad year's return of a level's model portfolio, in the account where it is worst."""
    kinds = {model_type(inputs, account) for account in own_accounts(inputs)}
    return min(bad_year(inputs.capital_market, _weights(inputs, level, kind)) for kind in kinds)


def _models_growth(inputs: ClientInputs) -> float:
    weights = _weights(inputs, None, model_type(inputs, largest_account(inputs)))
    return float(weights @ ~inputs.market.universe.defensive)


@once
def _weights(inputs: ClientInputs, level: int | None, kind: AccountType) -> Vector:
    """The long-run model portfolio, before any lifecycle or glide."""
    mandate = Mandate(inputs.scenario.replace(profile="static", target_share=None), level)
    rebalancer = inputs.context.rebalancer(mandate, kind)
    if level:
        return rebalancer.fits[0].weights
    return np.asarray(rebalancer.long_run_path([inputs.today], None)[0])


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
