"""Money in and out, against the formulas for annuities and a ledger kept by hand."""

import io
import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.metrics import METRICS, Performance, metrics_of
from roboadvisor.report.exports import metrics_csv, to_json, wealth_csv

MONTHS = pd.date_range("2020-01-01", periods=37, freq="MS")
DAYS = pd.bdate_range("2020-01-15", "2023-03-20")


def record(days, returns, contribution, amount=1000.0):
    returns = np.broadcast_to(returns, len(days) - 1)
    return Performance("", days, returns, None, 0.0, amount, contribution)


@pytest.mark.parametrize("contribution", [50, -20])
def test_the_balance_is_that_of_an_annuity(contribution):
    account = record(MONTHS, 0.01, contribution)
    grown = 1.01 ** np.arange(37)
    assert account.balance.to_numpy() == approx(1000 * grown + contribution * (grown - 1) / 0.01)
    assert (account.paid_in, account.runs_out_on) == (36 * contribution, None)


def test_money_moves_at_the_first_close_of_each_later_month():
    steps = record(DAYS, 0.0, 10).balance.diff().dropna()
    assert steps[steps != 0].index.equals(pd.date_range("2020-02-01", "2023-03-20", freq="BMS"))


def test_the_last_withdrawal_is_what_was_left():
    account = record(MONTHS, 0.01, -100)
    whole = int(-np.log(1 - 1000 * 0.01 / 100) / np.log(1.01))
    left = (1000 * 1.01**whole - 100 * (1.01**whole - 1) / 0.01) * 1.01
    assert account.runs_out_on == MONTHS[whole + 1].date()
    assert account.paid_in == approx(-100 * whole - left)
    assert (account.balance.iloc[whole + 1 :] == 0).all()


def test_a_withdrawal_that_takes_exactly_the_rest_empties_the_account():
    assert record(MONTHS, 0.0, -0.7, amount=2.1).runs_out_on == date(2020, 4, 1)


@pytest.mark.parametrize("rate", [0.07, 0.0, -0.6])
@pytest.mark.parametrize("contribution", [1e6, 25, -5, -90, -5000])
def test_steady_growth_is_the_money_weighted_return_whatever_the_flows(rate, contribution):
    returns = (1 + rate) ** ((DAYS[1:] - DAYS[:-1]).days.to_numpy() / 365.25) - 1
    assert record(DAYS, returns, contribution).metrics["irr"] == approx(rate, abs=1e-9)


@pytest.mark.parametrize("contribution", [200, -45])
def test_the_flows_grow_to_the_last_balance_at_that_rate(contribution):
    returns = np.random.RandomState(3).normal(0, 0.02, len(DAYS) - 1)
    account = record(DAYS, returns, contribution)
    money, flows = 1000.0, {DAYS[0]: 1000.0}
    for before, day, gain in zip(DAYS, DAYS[1:], returns, strict=False):
        money *= 1 + gain
        if day.month != before.month:
            flows[day] = max(contribution, -money)
            money += flows[day]
    growth = 1 + account.metrics["irr"]
    grown = sum(flow * growth ** ((DAYS[-1] - day).days / 365.25) for day, flow in flows.items())
    assert account.balance.iloc[-1] == approx(money)
    assert grown == approx(money, abs=1e-6)


def test_flows_add_a_balance_and_a_metric_and_change_nothing_else(table):
    plain, drawn = run_backtest(table), run_backtest(table, amount=50_000, contribution=-6000)
    assert metrics_of(plain.strategy).keys() == plain.strategy.metrics.keys() == METRICS.keys()
    assert list(metrics_of(drawn.strategy)) == list(drawn.metrics.index) == [*METRICS, "irr"]
    assert drawn.comparison.drop("irr").equals(plain.comparison)
    assert plain.balance.to_numpy() == approx(1000 * plain.wealth.to_numpy())
    assert all(each.runs_out_on for each in drawn.performances)

    assert "balance" not in to_json(plain) + wealth_csv(plain)
    document = json.loads(to_json(drawn))
    assert document["balance"]["2020-01-02"] == 50_000
    assert document["balance"][document["runs_out_on"]] == 0
    assert document["metrics"]["irr"] == drawn.metrics["irr"]
    assert pd.read_csv(io.StringIO(wealth_csv(drawn)))["60/40: balance"].iloc[-1] == 0
    assert "irr" in pd.read_csv(io.StringIO(metrics_csv(drawn)))
