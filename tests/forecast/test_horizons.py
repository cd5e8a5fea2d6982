"""Horizons that share a cached forecast get what each would have got alone."""

import pytest
from pytest import approx

from roboadvisor import Scenario
from roboadvisor.forecast.history import History
from roboadvisor.forecast.table import FORECASTERS
from roboadvisor.market.market import build_market


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_forecast_has_exactly_its_own_steps(prices, name):
    scenario = Scenario()
    market = build_market(prices, scenario.universe, scenario.period)
    model, row = FORECASTERS[name](scenario.forecast), market.calendar.first
    for steps in (1, 2, 7, 8, 25):
        got = model.at(market, row, steps)
        alone = model(History.at(market, row), steps, market.calendar.step)
        assert got.means == approx(alone.means, rel=1e-12)
        assert got.covariances == approx(alone.covariances, rel=1e-12)
