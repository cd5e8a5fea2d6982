"""What a setting's scope says of it is true: one outside a scope cannot change what that shapes."""

import numpy as np
import pytest

from roboadvisor import Scenario
from roboadvisor.market.market import build_market
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import SETTINGS, Scope
from roboadvisor.scenario.files import save_scenario

OWNERS = Scope.MARKET | Scope.MODEL | Scope.CLIENT | Scope.ACCOUNT
OTHER_VALUES = {
    "portfolios": [{"name": "Mine", "weights": "VTI 50, BND 50"}],
    "measured_against": "1/N",
    "start": "2020-06-01",
    "end": "2021-01-04",
    "weights": "VTI 50, BND 50",
}


def other_value(name):
    setting = SETTINGS[name]
    if name in OTHER_VALUES:
        return OTHER_VALUES[name]
    if isinstance(setting.default, bool):
        return not setting.default
    values = setting.choices or setting.control.steps or (2 * (setting.default or 0) or 0.25,)
    return 1 if name == "seed" else [each for each in values if each != setting.default][-1]


def changed_outside(scope):
    inside = Scenario.names_in(scope)
    return Scenario(**{name: other_value(name) for name in SETTINGS if name not in inside})


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_has_one_owner(name):
    assert len(SETTINGS[name].scope & OWNERS) == 1


def test_a_scope_is_read_and_reset_alone():
    scenario = Scenario(gamma=3, fee=0.01, amount=5)
    assert scenario.settings(Scope.ACCOUNT) == {"amount": 5, "contribution": 0}
    assert scenario.reset(Scope.CLIENT | Scope.ACCOUNT) == Scenario(gamma=3)


def test_no_other_setting_changes_a_forecast(prices):
    def forecast(scenario):
        market = build_market(prices, scenario.universe, scenario.period)
        row = market.days.get_loc("2020-12-01")
        return policy_for(scenario.replace(trend=0.1)).forecaster.at(market, row, 3)

    plain, changed = forecast(Scenario()), forecast(changed_outside(Scope.FORECASTS))
    np.testing.assert_array_equal(plain.means, changed.means)
    np.testing.assert_array_equal(plain.covariances, changed.covariances)


def test_no_other_setting_changes_the_orders(command, prices_file, tmp_path, today):
    holdings, saved = tmp_path / "holdings.csv", tmp_path / "scenario.toml"
    holdings.write_text("account,symbol,value\nIRA,EMB,90000\nIRA,BND,10000\n")

    def orders(scenario):
        save_scenario(scenario, saved)
        files = "--prices", prices_file, "--holdings", holdings, "--scenario", saved
        return command("trades", *files, "--today", today).out

    plain = orders(Scenario())
    assert len(plain.splitlines()) > 1
    assert orders(changed_outside(Scope.ORDERS)) == plain
    assert orders(Scenario(delta=0.01)) != plain
