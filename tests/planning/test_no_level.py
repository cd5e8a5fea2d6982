"""With no risk level, a client's model is held as it stands."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario, run_backtest
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.households.questionnaire import QUESTIONS
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import client_mandate, client_orders
from roboadvisor.planning.portfolios import proposed_portfolio
from roboadvisor.planning.projection import goal_plan
from roboadvisor.planning.risk import risk_profile
from roboadvisor.policies.base import RiskTarget
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.client import course_sentences, level_sentences, level_warnings
from roboadvisor.report.goals import invested_sentence
from tests.client_files import client_from_toml
from tests.report.test_proposal import pages

FIXED = Scenario(strategy="fixed", weights="VTI 50, VNQ 23, BND 27", cost=0)
WEIGHTS = [0.5, 0.23, 0.27, 0]
GROWTH = np.array([1, 1, 0, 0])
IRA = Account("IRA", (Position(CASH, value=1e7),), "tax-deferred")


@pytest.fixture
def unlevelled(consult):
    def consulted(scenario=FIXED, **fields):
        return consult(scenario, **{"override": None, "accounts": [IRA]} | fields)

    return consulted


def test_the_orders_and_the_goal_go_to_a_fixed_models_own_weights(unlevelled):
    inputs = unlevelled()
    assert client_mandate(inputs).risk_level is None
    assert proposed_portfolio(inputs).weights == approx(WEIGHTS, abs=1e-4)
    assert np.allclose(goal_plan(inputs).schedule, WEIGHTS)
    assert (
        invested_sentence(inputs)
        == "It is invested in the model as it stands, with 73% in growth funds."
    )


@pytest.mark.parametrize(
    "settings",
    [{"gamma": 0.7}, {"gamma": 0.7, "tilt_limit": 0.05}, {"strategy": "mrb-bl", "gamma_r": 0.2}],
)
def test_a_dynamic_model_keeps_its_own_risk_aversion_and_tilt_limit(unlevelled, settings):
    scenario = Scenario(assets=["VTI", "VNQ", "BND"], cost=0, **settings)
    inputs = unlevelled(scenario, rules={"straight": True})
    aversion = RiskTarget(settings.get("gamma") or settings["gamma_r"])
    own = policy_for(scenario).model(inputs.market, inputs.market.calendar.last, aversion)
    assert proposed_portfolio(inputs).weights == approx(own.first_step, abs=1e-4)
    assert level_backtest(inputs).wealth.equals(run_backtest(inputs.prices, scenario).wealth)


def test_questions_that_were_begun_stop_the_orders_until_the_advisor_decides(unlevelled, today):
    with pytest.raises(InputError, match="only some of the questions"):
        client_orders(unlevelled(answers={"aim": 1}))
    decided = unlevelled(answers={"aim": 1}, override={"day": today})
    assert proposed_portfolio(decided).weights == approx(WEIGHTS, abs=1e-4)


def test_no_level_can_override_the_answers_and_is_warned_of(unlevelled, today):
    inputs = unlevelled(answers=dict.fromkeys(QUESTIONS, 0), override={"day": today})
    assert client_from_toml(client_to_toml(inputs.client).encode()).override.level is None
    assert proposed_portfolio(inputs).weights == approx(WEIGHTS, abs=1e-4)
    assert level_sentences(inputs)[1].startswith("The advisor set no level on")
    [warning] = level_warnings(inputs)
    assert warning.startswith("In the model as it stands a bad year would lose")


def test_a_lifecycle_scales_a_fixed_model_from_its_own_share(unlevelled, today):
    course = {"end_level": 3, "lifecycle_start": today, "lifecycle_end": date(2025, 4, 1)}
    inputs = unlevelled(course=course)
    assert proposed_portfolio(inputs).weights == approx(WEIGHTS, abs=1e-4)
    assert goal_plan(inputs).schedule[[0, 24, 60]] @ GROWTH == approx([0.73, 0.515, 0.3], abs=1e-3)
    assert "from the model's own 73% to level 3's 30%." in course_sentences(inputs)[0]
    assert risk_profile(unlevelled(course={"end_level": 8})).lifecycle_adds_risk


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl"])
def test_a_lifecycle_takes_a_dynamic_model_from_where_it_stands(unlevelled, strategy):
    scenario = Scenario(strategy=strategy, gamma=0.7)
    still, moving = unlevelled(scenario), unlevelled(scenario, course={"end_level": 2})
    path = goal_plan(moving).schedule
    assert path[0] == approx(goal_plan(still).schedule[0], abs=1e-4)
    assert path[-1] @ GROWTH == approx(0.2, abs=0.005)


@pytest.mark.parametrize("scenario", [FIXED, Scenario(gamma=0.7)])
def test_a_glide_reaches_its_target(unlevelled, scenario):
    path = goal_plan(unlevelled(scenario, course={"target_share": 0.9})).schedule
    assert path[0] == approx(goal_plan(unlevelled(scenario)).schedule[0], abs=1e-4)
    assert path[-1] @ GROWTH == approx(0.1, abs=1e-4)


def test_the_proposal_names_the_model_and_claims_no_level(unlevelled):
    inputs = unlevelled(follows={"name": "Core <b>", "version": 3}, with_backtest=True)
    text = " ".join(pages(inputs))
    assert "As it stands, our model “Core <b>” holds 73% in growth" in text
    assert "follows our model “Core <b>”, version 3." in text
    assert "what the model as it stands would have done" in text
    assert "your risk level" not in text.lower()
    assert "None" not in text
