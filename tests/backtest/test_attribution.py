from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.attribution import Cause, reasons
from roboadvisor.backtest.explanation import Explanation, Restraint, call_days

SETTINGS = {
    "default": {},
    "risk budgeting": {"strategy": "mrb-bl", "profile": "noisy"},
    "past averages": {"strategy": "mv-est-mpc", "delta": 0.02},
    "steady": {"forecaster": "steady", "band": 0.02, "tilt_limit": 0.05},
    "recent": {"forecaster": "recent", "trend": 0.2, "rebalance_every": 63},
    "views": {"views": [{"asset": "VNQ", "annual_return": 0.1}], "profile": "lifecycle"},
    "glide": {"target_share": 0.9, "target_steps": 4},
    "fixed": {"strategy": "fixed", "band": 0.02, "rebalance_every": 252},
    "managed": {"strategy": "fixed", "tax": "aware", "band": 0.02},
}


def last_close(result):
    return Explanation(result, len(call_days(result)) - 1)


def parts(why):
    return {each.cause: each.moves for each in reasons(why)}


def shapley(value, count):
    """Each input's mean effect over every order of swapping. `value` takes a 0 or 1 for each."""
    effects = [[] for _ in range(count)]
    for order in permutations(range(count)):
        state = [0] * count
        for swapped in order:
            before = value(*state)
            state[swapped] = 1
            effects[swapped].append(value(*state) - before)
    return [np.mean(each, axis=0) for each in effects]


def best_of_two(mean, covariance, gamma):
    """The first fund's weight that maximises μᵀx − γ·xᵀΣx, where the two add up to 1."""
    (a, c), (_, b) = covariance
    weight = ((mean[0] - mean[1]) / (2 * gamma) + b - c) / (a + b - 2 * c)
    assert 0 < weight < 1
    return weight


@pytest.mark.parametrize("name", ["default", "past averages", "steady", "recent", "fixed"])
def test_the_call_at_the_last_close_is_what_a_longer_backtest_traded(table, name):
    """The shorter one has no later price, so neither call can have used any."""
    longer = run_backtest(table, **SETTINGS[name])
    number = len(longer.weights) - 1
    call = last_close(run_backtest(table[: longer.weights.index[number]], **SETTINGS[name]))
    assert (call.number, call.days_to_rebalance, call.is_today) == (number, 0, True)
    assert call.after == approx(longer.weights.iloc[number].to_numpy(), abs=1e-5)
    past = parts(Explanation(longer, number))
    for cause, moves in parts(call).items():
        if cause not in (Cause.HELD_BACK, Cause.CATCHING_UP):
            assert moves == approx(past[cause], abs=1e-5)


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_the_inputs_and_the_drift_account_for_all_that_changed(table, settings):
    """Without friction a backtest holds what is wanted, so its trade leaves nothing over."""
    free = settings | {"eta": 0, "delta": np.inf, "band": None, "tax": "none", "horizon": 1}
    wanted, result = (run_backtest(table, **each) for each in (free, settings))
    for number in (0, 1, len(result.weights) - 1):
        found = parts(Explanation(result, number))
        assert sum(found.values()) == approx(result.trades.iloc[number].to_numpy(), abs=1e-9)
        if number and "target_share" not in settings:  # a glide sets out from what is held
            others = (Cause.DRIFT, Cause.HELD_BACK, Cause.CATCHING_UP)
            inputs = sum((m for cause, m in found.items() if cause not in others), np.zeros(4))
            assert inputs == approx(wanted.weights.diff().iloc[number].to_numpy(), abs=1e-4)
    call = last_close(result)
    assert sum(parts(call).values()) == approx(call.after - call.held)


def test_returns_risks_and_a_lifecycle_against_the_formula_for_two_funds(table):
    two = table[["VTI", "BND"]]
    result = run_backtest(two, strategy="mv-est-myopic", profile="lifecycle", gamma=4, gamma_end=18)
    windows = [two.pct_change()[:day].tail(1260) for day in result.weights.index[5:7]]

    def weight(returns, risks, schedule):
        moments = windows[returns].mean().to_numpy(), windows[risks].cov().to_numpy()
        return best_of_two(*moments, gamma=9 + schedule)  # it rises by 1 at each of 14 rebalances

    found = parts(Explanation(result, 6))
    measured = [found[cause][0] for cause in (Cause.RETURNS, Cause.RISKS, Cause.SCHEDULE)]
    assert measured == approx(shapley(weight, 3), abs=1e-6)
    assert min(map(abs, measured)) > 1e-4


def test_the_chance_of_contraction_against_the_formula_for_two_funds(table):
    two = table[["VTI", "BND"]]
    result = run_backtest(two, forecaster="steady")
    calls = [Explanation(result, number) for number in range(len(result.weights))]
    number = 1 + np.abs(np.diff([each.regimes.normal_today for each in calls])).argmax()
    calls = calls[number - 1 : number + 1]
    fits = [each.regimes for each in calls]

    def weight(regime, returns, risks):
        fit, q, covariance = fits[risks], fits[regime].normal_today, 0
        gap = fits[returns].means[0] - fits[returns].means[1]
        for _ in range(22):
            q = q * fit.stay_normal + (1 - q) * (1 - fit.stay_contraction)
            covariance += q * fit.covariances[0] + (1 - q) * fit.covariances[1]
            covariance += q * (1 - q) * np.outer(gap, gap)
        usual = two.pct_change()[: calls[risks].day].tail(1260).cov().to_numpy()
        return best_of_two(2 * 22 * usual @ [0.6, 0.4], covariance, gamma=1.5)

    found = parts(calls[1])
    measured = [found[cause][0] for cause in (Cause.REGIME, Cause.RETURNS, Cause.RISKS)]
    assert measured == approx(shapley(weight, 3), abs=1e-6)
    assert abs(measured[0]) > 0.005


def test_a_whole_trend_takes_the_place_of_past_returns(table):
    found = parts(last_close(run_backtest(table, forecaster="sample", trend=1, gamma=10)))
    assert found[Cause.RETURNS] == approx(0, abs=1e-6)
    assert np.abs(found[Cause.TREND]).max() > 1e-3


def test_a_tilt_limit_that_moves_with_the_funds_sizes_is_a_reason(etfs):
    """Past averages read no neutral weights, so those act only through the limit."""
    settings = {"strategy": "mv-est-myopic", "start": "2025-01-02", "end": "2025-03-03"}
    found = parts(last_close(run_backtest(etfs, tilt_limit=0, gamma=0, **settings)))
    assert np.abs(found[Cause.LIMITS]).max() > 1e-3
    assert Cause.NEUTRAL not in found


def stock_rises(steps, **settings):
    """A 60/40 mix, whose stock takes these prices from these days on."""
    days = pd.bdate_range("2018-01-01", "2020-03-31")
    stock = pd.Series({days[0]: 100.0} | {pd.Timestamp(d): p for d, p in steps.items()})
    prices = pd.DataFrame({"VTI": stock.reindex(days).ffill(), "BND": 100.0})
    mix = {"strategy": "fixed", "weights": "VTI 60, BND 40", "start": "2020-01-02"}
    return run_backtest(prices, **mix, **settings)


def test_a_fixed_mix_trades_only_to_undo_its_drift():
    call = last_close(stock_rises({"2020-03-30": 150}))
    assert call.held == approx([9 / 13, 4 / 13])
    assert call.days_to_rebalance == 66 - len(pd.bdate_range("2020-01-03", "2020-03-31"))
    drift, rest = reasons(call)
    assert (drift.cause, drift.size, rest.size) == (Cause.DRIFT, approx(9 / 13 - 0.6), approx(0))


def test_drift_is_held_back_inside_a_band_and_caught_up_with_later():
    result = stock_rises({"2020-01-10": 110, "2020-03-30": 150}, band=0.05)
    early, whole = 66 / 106 - 0.6, 9 / 13 - 0.6
    inside = Explanation(result, 1)
    assert inside.restraint is Restraint.BANDS
    assert parts(inside)[Cause.HELD_BACK] == approx([early, -early])
    found = {each.cause: each.size for each in reasons(last_close(result))}
    assert found == approx({Cause.DRIFT: whole - early, Cause.CATCHING_UP: early})


def test_a_close_just_after_a_rebalance_is_set_against_last_month(table):
    days = call_days(run_backtest(table, strategy="fixed"))
    end = table.index[table.index.get_loc(days[-3]) + 2]
    mix = {"VTI": 0.6, "BND": 0.4}
    why = last_close(run_backtest(table, strategy="fixed", weights=mix, cost=0, end=end.date()))
    assert why.previous.day == days[-4]

    def drift(first, last):
        grown = pd.Series(mix) * table.loc[last, list(mix)] / table.loc[first, list(mix)]
        return 0.6 - grown["VTI"] / grown.sum()

    found, month = parts(why), drift(days[-4], days[-3])
    assert found[Cause.DRIFT][0] == approx(month + drift(days[-3], end))
    assert found[Cause.TRADED][0] == approx(-month)
    assert sum(found.values()) == approx(why.after - why.held)
