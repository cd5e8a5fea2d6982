"""Why a strategy differs from its benchmark, and the verdict when money goes in or out."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.gap import gap_to
from roboadvisor.backtest.lineup import line_up
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.same_risk import risk_matched_benchmark
from roboadvisor.report.answers import answer
from roboadvisor.report.comparison import money_outcome, verdict
from roboadvisor.report.summary import summary
from roboadvisor.report.wording import side_names


def points(result):
    gap = summary(result, result.yardstick[1]).partition("The gap is")[2]
    return [float(each.replace("−", "-")) for each in re.findall(r"[+−]?\d+\.\d", gap)]


def yearly(returns):
    return (1 + returns).prod() ** (
        365.25 / (returns.index[-1] - pd.Timestamp("2020-01-02")).days
    ) - 1


def test_the_default_gap_on_the_real_funds(etfs):
    assert points(run_backtest(etfs)) == [-2.2, -2.7, 0.5]


def test_the_gap_passes_through_the_same_risk_mix(table):
    result = run_backtest(table, drift=False, cost=0)
    share, daily = risk_matched_benchmark(result).growth_share, table.pct_change()["2020-01-03":]
    mix = daily @ [share / 2, share / 2, (1 - share) / 2, (1 - share) / 2]
    gap = gap_to(result, result.benchmarks["60/40"])
    assert gap.benchmark == approx(yearly(daily @ [0.6, 0, 0.4, 0]))
    assert gap.same_risk_mix == approx(yearly(mix))
    assert gap.strategy == approx(yearly(result.strategy.returns))


@pytest.mark.parametrize(
    ("settings", "metric", "parts"),
    [({}, "cagr", 2), ({"contribution": 5_000}, "irr", 2), ({"tax": "blind"}, "cagr", 3)],
)
def test_the_parts_add_up_to_the_headlines_difference(table, settings, metric, parts):
    result = run_backtest(table, **settings)
    whole, *causes = points(result)
    own, other = (round(100 * result.comparison.loc[metric, n], 1) for n in (result.name, "60/40"))
    assert (whole, len(causes)) == (approx(own - other), parts)
    assert sum(causes) == approx(whole)


def test_tax_is_not_put_down_to_funds_or_timing(table):
    taxed, untaxed = (points(run_backtest(table, tax=tax)) for tax in ("blind", None))
    assert taxed[1:3] == untaxed[1:]


def test_a_fixed_portfolio_is_credited_with_no_timing(table):
    result = run_backtest(table, strategy="fixed", weights={"VNQ": 0.5, "EMB": 0.5})
    assert "timing" not in summary(result, result.yardstick[1])


def test_sides_are_called_stocks_and_bonds_only_where_that_is_true(table):
    assert side_names(run_backtest(table).market.universe) == ("stocks", "bonds")
    with_gold = run_backtest(table.rename(columns={"VNQ": "GLD"}))
    assert side_names(with_gold.market.universe) == ("growth funds", "bonds")


def test_with_cash_flows_the_verdict_and_an_answer_give_the_money(table):
    result, capped = (run_backtest(table, contribution=1_000, delta=each) for each in (1, 0.02))
    own, other = (round(e.balance.iloc[-1]) for e in (result.strategy, result.benchmarks["60/40"]))
    said, _ = verdict(line_up(result, [], partial(run_backtest, table)), "60/40")
    assert f"left ${abs(own - other):,} {'less' if own < other else 'more'}" in said
    assert "clear" not in said
    assert f"(${capped.balance.iloc[-1]:,.0f} against ${own:,})" in answer("cap", capped, result)


def saver(first_day, last_day, contribution):
    """Three months with $100 at the start, in which prices move only on the first and last day."""
    days = pd.bdate_range("2021-01-04", "2021-03-31")
    returns = np.r_[first_day, np.zeros(len(days) - 3), last_day]
    return Performance("", days, returns, None, 0.0, 100, contribution)


def test_the_higher_return_can_leave_less_money():
    early, late = saver(1.0, 0, 1_000), saver(0, 0.5, 1_000)
    assert early.metrics["cagr"] > late.metrics["cagr"]
    assert money_outcome(early, late, "USD") == "left $950 less ($2,200 against $3,150)"


def test_money_that_runs_out_is_compared_by_how_long_it_lasts():
    rich, poor, poorer = (saver(gain, 0, -60) for gain in (1.0, 0, -0.5))
    assert money_outcome(rich, poor, "USD").endswith(
        "longer ($80 left against ran out on 1 Mar 2021)"
    )
    assert "less long (ran out on 1 Feb 2021 " in money_outcome(poorer, poor, "USD")
