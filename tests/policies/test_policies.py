import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from roboadvisor import Forecast, Scenario, run_backtest, run_sweep
from roboadvisor.backtest.simulator import simulate
from roboadvisor.control.plan import Plans
from roboadvisor.households.positions import Position
from roboadvisor.households.settings import Dates
from roboadvisor.policies.base import FixedWeights, Policy
from roboadvisor.policies.schedule import GlideOrigin, RiskSchedule
from roboadvisor.policies.strategies import PRESETS, policy_for
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.groups import STRATEGY_NAMES, PlanSettings
from roboadvisor.trading.mandate import latest_market


def implied(history, steps, days_per_step):
    """With γ = 1, the neutral weights are the best portfolio."""
    covariance = days_per_step * history.returns.cov().to_numpy()
    mean = 2 * covariance @ history.neutral_weights
    return Forecast(np.tile(mean, (steps, 1)), np.tile(covariance, (steps, 1, 1)))


def test_every_strategy_has_a_preset_and_a_name():
    assert (*PRESETS, "fixed") == tuple(STRATEGY_NAMES) == SETTINGS["strategy"].choices


OTHER_VALUES = {"gamma": 4, "gamma_r": 2, "phi": 0.01, "horizon": 2, "tilt_limit": 0, "iota": 1}


@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
@pytest.mark.parametrize("name", OTHER_VALUES)
def test_a_policy_says_which_settings_change_its_decisions(table, strategy, name):
    scenario = Scenario(strategy=strategy, start="2021-01-04", first_gamma=0)
    before = run_backtest(table, scenario).weights
    after = run_backtest(table, scenario, **{name: OTHER_VALUES[name]}).weights
    assert before.equals(after) == (name not in policy_for(scenario).uses)


def test_a_policy_of_ones_own_runs_in_the_simulator(prices):
    class NeverTrade(Policy):
        name = "Buy and hold"

        def first_holding(self, market, row, target):
            return np.array([0.5, 0, 0.5, 0])

        def plans(self, market, row, held, target):
            return Plans(held[:, None], [()] * len(held))

    market, halves = latest_market(prices, Scenario()), np.array([[0.5, 0, 0.5, 0]])
    closes = prices.table.loc[market.backtest_days, ["VTI", "BND"]]
    held = simulate(market, NeverTrade(), Scenario().account, halves)
    assert np.prod(1 + held.returns) == approx((closes.iloc[-1] / closes.iloc[0]).mean())
    fixed = simulate(market, FixedWeights("Half", halves[0]), Scenario().account, halves)
    assert fixed.weights[0] == approx(np.tile(halves, (len(market.calendar.rebalances), 1)))


def test_the_model_portfolio_keeps_a_setting_that_is_added_later():
    class Extended(PlanSettings):
        added: int = 0

    policy = policy_for(Scenario())
    policy.settings = Extended(added=7, phi=0.3, eta=0.01, delta=0.1)
    free = policy.frictionless().settings
    assert (free.added, free.phi, free.eta, free.delta) == (7, 0.3, 0, math.inf)


def test_a_position_is_pickled_with_every_field():
    position = Position(*range(len(fields(Position))))
    assert pickle.loads(pickle.dumps(position)) == position


def test_a_result_from_ones_own_forecaster_says_so(table):
    views = [{"asset": "VTI", "annual_return": 0.1}]
    result = run_backtest(table, forecaster=implied, views=views)
    assert result.strategy.name == result.metrics.name == "Mean-variance, own forecast"
    assert not any("hindsight" in notice for notice in result.notices)


@pytest.mark.parametrize("threads", [0, 2])
def test_a_sweep_takes_a_forecaster(table, threads):
    with ThreadPoolExecutor(2) as pool:
        swept = run_sweep(
            table,
            vary={"gamma": [1], "iota": [0.1, 1]},
            forecaster=implied,
            executor=pool if threads else None,
            eta=0,
            cost=0,
            drift=False,
        )
    neutral_mix = table.pct_change().loc["2020-01-03":] @ [0.3, 0.3, 0.2, 0.2]
    assert swept["mean"].tolist() == approx([252 * neutral_mix.mean()] * 2, abs=1e-5)
    assert "forecasts from your own forecaster" in swept.attrs["notices"][0]


def test_a_backtest_and_a_client_follow_the_same_lifecycle_and_glide():
    scenario = Scenario(profile="lifecycle", gamma=1, gamma_end=3, target_share=0.9, target_steps=3)
    policy, first = policy_for(scenario), date(2030, 1, 1)
    days = [(first + timedelta(32 * number)).toordinal() for number in range(5)]
    last = date.fromordinal(days[-1])
    schedules = (
        (RiskSchedule.for_backtest(policy, 5), range(5)),
        (RiskSchedule.for_advice(policy, Dates(first, last, last), 22, None), days),
    )
    for schedule, times in schedules:
        targets = [schedule.target(now, GlideOrigin(times[2], 0.3)) for now in times]
        assert [each.risk_aversion for each in targets] == approx([1, 1.5, 2, 2.5, 3])
        shares = [each.defensive_shares[0] for each in targets]
        assert shares == approx([np.nan, np.nan, 0.5, 0.7, 0.9], nan_ok=True)
