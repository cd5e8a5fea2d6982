"""The background work for the sliders keeps to its limits."""

import base64
import threading

import numpy as np
from pytest import approx

from roboadvisor import Scenario, run_backtest
from roboadvisor.ui import slider_previews


def gammas(prices, describe=lambda result: {"sharpe": result.metrics["sharpe"]}):
    found = slider_previews.Stops(
        prices, {"1": 1, "bad": -1, "5": 5}, lambda gamma: Scenario(gamma=gamma), describe
    )
    found.wanted_until = float("inf")
    return found


def test_a_stop_that_cannot_run_is_left_out(prices):
    (slider := gammas(prices)).work_out()
    assert slider.found == {
        str(gamma): {"sharpe": run_backtest(prices, gamma=gamma).metrics["sharpe"]}
        for gamma in (1, 5)
    }


def test_stops_that_would_be_too_large_are_given_up_at_the_first(prices):
    described = []
    slider = gammas(
        prices, lambda _: described.append(1) or {"x": "x" * (slider_previews.MAX_BYTES // 2)}
    )
    slider.work_out()
    assert (slider.found, described) == ({}, [1])


def test_a_kept_backtest_serves_only_its_own_prices_and_settings(prices, monkeypatch):
    (slider := gammas(prices)).keeps_backtests = True
    slider.work_out()
    monkeypatch.setattr(slider_previews, "visitors_stops", lambda: {"": slider})
    kept = slider_previews.previewed(prices, Scenario(gamma=5))
    assert kept.wealth.tolist() == approx(run_backtest(prices, gamma=5).wealth.tolist(), abs=1e-6)
    assert slider_previews.previewed(prices, Scenario(gamma=5, fee=0.01)) is None
    other = run_backtest(kept.market.closes.iloc[:-1]).prices
    assert slider_previews.previewed(other, Scenario(gamma=5)) is None


def test_large_backtests_are_previewed_but_not_kept(prices, monkeypatch):
    monkeypatch.setattr(slider_previews, "MAX_KEPT_BYTES", 1_000)
    (slider := gammas(prices)).keeps_backtests = True
    slider.work_out()
    assert (list(slider.found), slider.backtests) == (["1", "5"], {})


def test_nothing_is_worked_out_while_a_page_runs(prices):
    page_ends, described = threading.Event(), threading.Event()
    page = threading.Thread(target=page_ends.wait, name="ScriptRunner.scriptThread")
    page.start()
    worker = threading.Thread(target=gammas(prices, lambda _: {"": described.set()}).work_out)
    worker.start()
    run_backtest(prices, gamma=1), run_backtest(prices, gamma=5)  # as much work as it has
    was_early = described.is_set()
    page_ends.set()
    worker.join()
    assert (was_early, described.is_set()) == (False, True)


def test_a_packed_curve_is_finer_than_a_pixel():
    values = np.random.default_rng(0).normal(1e5, 1e4, 500)
    low, step, text = slider_previews.packed(values)
    counts = np.frombuffer(base64.b64decode(text), "<u2")
    assert low + step * counts == approx(values, abs=np.ptp(values) / 1e5)
