import math
from datetime import date

import pytest
from pydantic import ValidationError

from roboadvisor import InputError, Scenario
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.schedule import lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import SETTINGS


def assets(*overrides):
    return [{"symbol": symbol} | own for symbol, own in zip("ABC", overrides, strict=False)]


def test_defaults_are_the_methods():
    expected = {"strategy": "mv-bl", "gamma": 1.5, "gamma_r": 0.5, "phi": 0.1, "eta": 0.0005}
    expected |= {"delta": math.inf, "horizon": 7, "lambda0": 1, "iota": 0.03, "alpha": 1}
    expected |= {"cost": 0.0005, "fee": 0, "seed": 0, "target_share": None, "target_steps": 14}
    assert {name: Scenario()[name] for name in expected} == expected
    assert lifecycle_ends(policy_for(Scenario(gamma=2))) == (2, 5)


def test_a_change_keeps_the_rest_and_the_original():
    before = Scenario(gamma=2, start="2021-03-01")
    after = before.replace(delta=0.1)
    assert after.differences(Scenario()) == {"gamma": 2, "delta": 0.1, "start": date(2021, 3, 1)}
    assert before["delta"] == math.inf
    with pytest.raises(ValidationError, match="frozen"):
        before.plan.gamma = 3


def test_the_valid_range_is_wider_than_the_sliders():
    assert Scenario(delta=0, alpha=0, eta=2000, horizon=60, gamma=0)["eta"] == 2000


@pytest.mark.parametrize("name", [name for name in SETTINGS if SETTINGS[name].control.steps])
def test_every_slider_stop_is_valid(name):
    stops = SETTINGS[name].control.steps
    assert [Scenario(**{name: stop})[name] for stop in stops] == sorted(stops)


def test_a_target_gamma_is_kept_as_its_share():
    assert Scenario(target_share=0.5).replace(target_gamma=3)["target_share"] == 0.75
    assert Scenario(target_gamma="inf")["target_share"] == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gamma": -1}, "Risk aversion γ (gamma) must be at least 0, not “-1”."),
        ({"gamma": "nan"}, "(gamma) must be"),
        ({"gamma": math.inf}, "(gamma) must be at most"),
        ({"gamma": True}, "cannot be true or false"),
        ({"delta": math.nan}, "(delta) must be at least 0"),
        ({"horizon": 61}, "must be at most 60, not “61”"),
        ({"horizon": 2.5}, "must be a whole number"),
        ({"strategy": "mv"}, "must be mv-bl, mrb-bl, mv-est-mpc, mv-est-myopic or fixed"),
        ({"rebalance_every": 5}, "must be 22, 63 or 252"),
        ({"start": "01/02/2020"}, "must be a date such as 2020-01-02"),
        ({"start": 0}, "must be a date"),
        ({"start": "2024-01-01", "end": "2023-01-01"}, "choose an earlier start or a later end"),
        ({"gama": 2}, "no setting called “gama”; did you mean gamma?"),
        ({"gamma": 2, "plan": {"gamma": 3}}, "given twice"),
        ({"plan": 3}, "write it as a table"),
        ({"target_gamma": -1}, "at least 0"),
        ({"target_gamma": 1, "target_share": 0.2}, "keep one"),
        ({"assets": ["A"]}, "add a second asset"),
        ({"assets": ["A", "a"]}, "listed twice"),
        ({"assets": [f"A{i}" for i in range(101)]}, "at most 100 entries, not 101"),
        ({"assets": assets({"max": 1}, {})}, "“max” in entry 1 of assets is not a known key"),
        ({"assets": assets({"min_weight": 0.6}, {"min_weight": 0.6})}, "add up to 120%"),
        ({"assets": assets({"max_weight": 0.4}, {"max_weight": 0.4})}, "add up to only 80%"),
        ({"assets": assets({"min_weight": 0.5, "max_weight": 0.4}, {})}, "A's minimum weight"),
        ({"assets": assets({"cost_skew": 2}, {})}, "would earn money"),
        ({"assets": assets({"neutral_weight": 1}, {})}, "no neutral weight for B"),
        ({"assets": assets({"asset_class": "gold"}, {})}, "“gold”, is not among the classes"),
        ({"classes": [{"name": n, "defensive": False} for n in "abc"]}, "no risk budget for a"),
        ({"views": [{"asset": "A", "annual_return": 0.04, "confidence": 0}]}, "must be above 0"),
    ],
)
def test_bad_settings_get_one_sentence(settings, message):
    with pytest.raises(InputError) as refusal:
        Scenario(**settings)
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_idle_settings_say_why():
    assert "horizon" not in idle_settings(Scenario())
    assert "horizon" not in idle_settings(Scenario(eta=0, delta=0.1))
    assert "later steps cannot change" in idle_settings(Scenario(eta=0))["horizon"].reason
    assert {"gamma_r", "phi"} <= idle_settings(Scenario()).keys()
    assert {"gamma", "gamma_r"} & idle_settings(Scenario(strategy="mrb-bl")).keys() == {"gamma"}


def test_class_budgets_idle_only_what_they_replace():
    classes = [
        {"name": "growth", "defensive": False, "budget": 2},
        {"name": "defensive", "defensive": True, "budget": 1},
    ]
    budgeted = Scenario(classes=classes, strategy="mrb-bl", target_share=0.8)
    assert {"gamma_r", "first_gamma", "profile"} <= idle_settings(budgeted).keys()
    assert "gamma_r" not in idle_settings(budgeted.replace(paper_glide=True))
