from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import Scenario, run_backtest
from roboadvisor.backtest.differences import (
    Difference,
    bootstrap,
    calendar_returns,
    rolling_differences,
)
from roboadvisor.backtest.lineup import line_up
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.same_risk import risk_matched_benchmark
from roboadvisor.report.comparison import luck

DAYS = pd.bdate_range("2015-01-01", periods=1501)


def record(returns, name="", risk_free=0.0):
    return Performance(name, DAYS[: len(returns) + 1], np.asarray(returns), None, risk_free)


def independent(random):
    return random.standard_normal((1500, 2))


def clustered(random):
    """Spells of five days on average in which all moves are larger, with unit variance in all."""
    spell = np.cumsum(random.random(1500) < 0.2)
    scale = np.where(random.random(1501) < 0.2, 2.5, 1.0)[spell] / np.sqrt(0.2 * 2.5**2 + 0.8)
    return independent(random) * scale[:, None]


def trending(random):
    """Each day repeats part of the last, which a day-by-day bootstrap would miss."""
    shocks = random.standard_normal((1501, 2))
    return (shocks[1:] + 0.6 * shocks[:-1]) / np.sqrt(1.36)


@pytest.mark.parametrize("shocks", [independent, clustered, trending])
def test_intervals_cover_the_truth_nine_times_in_ten(shocks):
    means, volatilities, trials = np.array([4e-4, 2e-4]), np.array([0.008, 0.007]), 300
    years = (DAYS[-1] - DAYS[0]).days / 365.25
    truth = {
        "sharpe": -np.diff(np.sqrt(252) * means / volatilities)[0],
        "cagr": -np.diff(np.exp(1500 / years * (means - (volatilities**2 + means**2) / 2)))[0],
    }
    random, covered = np.random.default_rng(0), dict.fromkeys(truth, 0)
    for trial in range(trials):
        returns = means + volatilities * (shocks(random) @ np.array([[1, 0.8], [0, 0.6]]))
        for name, found in bootstrap(record(returns[:, 0]), record(returns[:, 1]), trial).items():
            covered[name] += found.low <= truth[name] <= found.high
    three_standard_errors = 3 * np.sqrt(0.9 * 0.1 / trials)
    assert [hits / trials for hits in covered.values()] == approx(
        [0.9, 0.9], abs=three_standard_errors
    )


def test_pairing_finds_a_small_steady_lead_and_none_between_twins():
    returns = np.random.default_rng(1).normal(3e-4, 0.01, 1500)
    lead = bootstrap(record(returns + 2e-5), record(returns))
    assert all(found.low > 0 for found in lead.values())
    assert lead == bootstrap(record(returns + 2e-5), record(returns))
    assert not any(found.is_clear for found in bootstrap(record(returns), record(returns)).values())
    assert bootstrap(record(returns[:251]), record(returns[:251])) is None


@pytest.mark.parametrize(
    ("sharpe", "growth", "words"),
    [
        ((0.1, -0.1, 0.3), (0, -1, 1), "No clear difference from “60/40”"),
        (
            (-0.2, -0.3, -0.1),
            (0, -1, 1),
            "clearly behind in Sharpe ratio, with no clear difference in return",
        ),
        (
            (0.2, 0.1, 0.3),
            (-2, -3, -1),
            "clearly ahead in Sharpe ratio and clearly behind in return.",
        ),
    ],
)
def test_the_verdict(sharpe, growth, words):
    assert words in luck(
        {"sharpe": Difference(*sharpe), "cagr": Difference(*growth)}, record([0], "60/40")
    )


def test_each_rolling_window_is_that_stretch_measured_alone():
    first, second = np.random.default_rng(2).normal(3e-4, 0.01, (2, 800))
    windows = rolling_differences(record(first, risk_free=0.02), record(second, risk_free=0.02))
    assert len(windows) == 45
    years = (DAYS[766] - DAYS[10]).days / 365.25

    def measured(r):
        return np.array(
            [(252 * r.mean() - 0.02) / (252**0.5 * r.std(ddof=1)), np.prod(1 + r) ** (1 / years)]
        )

    assert windows.loc[DAYS[766]].tolist() == approx(
        measured(first[10:766]) - measured(second[10:766])
    )
    assert rolling_differences(record(first[:700]), record(second[:700])).empty


def test_calendar_years(table):
    result = run_backtest(table.assign(SPX=table["VTI"]), start="2019-06-03")
    years, closes = calendar_returns([result.benchmarks["index"]]), table["VTI"]
    assert list(years.columns) == ["2019*", "2020", "2021*"]
    assert years["2020"].item() == approx(closes["2020-12-31"] / closes["2019-12-31"] - 1)


def test_the_rival_is_a_fixed_mix_with_the_strategys_volatility(table):
    result = run_backtest(table, drift=False, cost=0)
    risk_matched = risk_matched_benchmark(result)
    share = risk_matched.growth_share
    mixed = table.pct_change()["2020-01-03":] @ [
        share / 2,
        share / 2,
        (1 - share) / 2,
        (1 - share) / 2,
    ]
    assert risk_matched.is_matched
    assert risk_matched.performance.returns.tolist() == approx(mixed.tolist())
    assert mixed.std() == approx(result.strategy.returns.std(), rel=1e-5)


def test_a_rival_out_of_reach_is_the_nearest_and_says_so(table):
    wildest = table.pct_change()["2020":].std().idxmax()
    risk_matched = risk_matched_benchmark(run_backtest(table, delta=0, first_weights={wildest: 1}))
    assert (risk_matched.growth_share, risk_matched.is_matched) == (1, False)
    assert risk_matched_benchmark(run_backtest(table[["VTI", "VNQ"]])) is None


def test_pins_join_on_the_same_dates_or_are_left_out_by_name(table):
    pins = [Scenario(gamma=5, start="2020-06-01"), Scenario(assets=["VTI", "GONE"])]
    lineup = line_up(run_backtest(table, risk_free=0.04), pins, partial(run_backtest, table))
    assert list(lineup.opponents) == [
        "rival",
        "60/40",
        "1/N",
        "mrb-bl",
        "mv-est-mpc",
        "mv-est-myopic",
        "fixed",
        "pin 1",
    ]
    expected = run_backtest(table, gamma=5, risk_free=0.04)
    assert lineup.performances["pin 1"].metrics == expected.strategy.metrics
    assert lineup.notices[-1].startswith("Pin 2 is left out.")


@pytest.mark.parametrize(
    ("start", "end", "plain", "strategy"),
    [
        ("2013-01-02", "2019-12-31", 1.25, 0.96),
        ("2020-01-02", "2024-11-22", 0.68, 0.50),
        ("2024-11-22", None, 1.00, 1.11),
    ],
)
def test_60_40_has_won_and_lost_on_the_real_funds(etfs, start, end, plain, strategy):
    result = run_backtest(etfs, start=start, end=end)
    assert result.benchmarks["60/40"].metrics["sharpe"] == approx(plain, abs=0.02)
    assert result.metrics["sharpe"] == approx(strategy, abs=0.02)
