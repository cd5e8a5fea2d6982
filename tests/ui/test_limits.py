"""No link or file makes the server read a path, or work without bound."""

import numpy as np
import pandas as pd
import pytest

from roboadvisor import InputError, Scenario, load_prices
from roboadvisor.market import uploads
from roboadvisor.scenario.files import from_toml
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.ui import limits
from tests.client_files import client_from_toml
from tests.ui.steps import press, text


@pytest.fixture
def wide(tmp_path, monkeypatch, open_app):
    days = pd.bdate_range("2008-01-01", "2026-01-01")
    closes = np.exp(np.random.default_rng(0).normal(0, 0.01, (len(days), 100)).cumsum(axis=0))
    pd.DataFrame(100 * closes, days).add_prefix("F").round(2).to_csv(file := tmp_path / "wide.csv")
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(file))
    monkeypatch.setattr("roboadvisor.forecast.store.estimate_regimes", None)  # nothing may begin


def test_too_large_a_backtest_is_refused_before_any_work(wide, open_app):
    app = open_app(strategy="mrb-bl", horizon="60", start="2010-01-04")
    assert "times the work that the dashboard does at once" in text(app.error)


def test_too_large_a_sweep_is_refused(open_app):
    values = ",".join(str(n) for n in range(1, 26))
    app = open_app(
        "sensitivity", solver="cvxpy", vary=f"gamma={values}", across=f"lambda0={values}"
    )
    assert "fewer values" in text(app.error)
    assert app.session_state.session.sweep.sweep.metrics == []


def test_too_much_advice_is_refused(open_app, monkeypatch):
    app = open_app("goals")
    monkeypatch.setattr(limits, "MAX_WORK", 5_000)
    assert "fewer accounts" in text(press(app, "Sample client").error)


@pytest.mark.parametrize("setting", ["prices", "assets", "benchmark", "scenario"])
def test_a_link_cannot_name_a_path(open_app, prices_file, monkeypatch, setting):
    monkeypatch.delenv("ROBOADVISOR_PRICES")
    app = open_app(
        **{setting: f"{prices_file},../prices.csv" if setting == "assets" else str(prices_file)}
    )
    session = app.session_state.session
    assert all(result.market.source.is_simulated for result in session.backtests.values())
    assert session.backtests or app.error


@pytest.mark.parametrize("read", [from_toml, client_from_toml])
@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
def test_an_endless_key_is_refused(read, form):
    with pytest.raises(InputError, match="too many parts"):
        read(f"format = 1\n{form.format('.'.join('a' * 100_000))}".encode())


def test_a_visitors_uploads_are_bounded(monkeypatch, prices_file):
    monkeypatch.setattr(uploads, "MAX_FILES", 3)
    held = uploads.Uploads()
    for number in range(9):
        held.add(f"{number}.csv", b"nothing")
    assert len(held.files) == 4
    assert "the limit is 3 files" in held.files["Too many files"].problem

    monkeypatch.setattr(uploads, "MAX_MEGABYTES", 0.01)
    (held := uploads.Uploads()).add("large.csv", prices_file.read_bytes())
    assert "which is the limit" in held.files["large.csv"].problem


def test_every_strategy_is_allowed_on_a_long_history_with_bands(real_data):
    prices = load_prices(real_data / "history" / "older_funds.csv")
    scenarios = [Scenario(strategy=s, start="2001-07-02", band=0.05) for s in STRATEGY_NAMES]
    limits.require_backtests(prices, scenarios)


def test_a_sweep_that_outlasts_the_limit_is_stopped_and_can_go_on(open_app, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECONDS", 0)
    app = open_app("sensitivity", vary="band=0.01,0.02")
    assert "Stopped after 1 of 2 backtests" in text(app.markdown)
    assert press(app, "Continue").session_state.session.sweep.sweep.remaining == 0
