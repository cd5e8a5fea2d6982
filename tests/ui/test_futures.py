"""The Futures page says what the library finds."""

from dataclasses import replace

import pytest

from roboadvisor import load_prices, run_futures
from roboadvisor.backtest.futures.choices import FuturesChoices
from roboadvisor.ui import limits
from roboadvisor.ui.futures import filling
from tests.ui.steps import press, text

MARKETS = 30


@pytest.fixture(autouse=True)
def _few_markets(monkeypatch):
    outlook = FuturesChoices.outlook.fget
    few = property(lambda self: replace(outlook(self), markets=MARKETS))
    monkeypatch.setattr(FuturesChoices, "outlook", few)
    monkeypatch.setattr(filling, "FIRST_MARKETS", 10)


@pytest.fixture
def library(shared_prices_file):
    return lambda **asked: run_futures(load_prices(shared_prices_file), markets=MARKETS, **asked)


def figures(app):
    return {each.label.replace("\\", ""): each.value.replace("\\", "") for each in app.metric}


def test_the_figures_are_those_of_all_the_markets(open_app, library):
    app = open_app("futures", years="2", premium="0.02", gamma="3")
    metrics = library(years=2, premium=0.02, gamma=3).metrics
    assert figures(app)["Median end"] == f"${1_000 * metrics['end'].median():,.0f}"
    assert figures(app)["Max drawdown, 1 in 10"] == f"{metrics['max_drawdown'].quantile(0.9):.1%}"
    assert f"{MARKETS} made-up markets" in text(app.caption)


def test_a_question_gives_the_gain_and_its_price(open_app, library):
    app = open_app("futures", years="3")
    app.pills(key="question").set_value("lifecycle").run()
    gaps = library(years=3, profile="lifecycle").metrics["cagr"] - library(years=3).metrics["cagr"]
    said = text(app.markdown)
    assert "in the last two years" in said.split("Gain:")[1].split("Price:")[0]
    assert f"grows more in {(gaps > 0).mean():.0%} of the markets" in said


def test_with_withdrawals_it_leads_with_the_chance_that_the_money_lasts(open_app, library):
    app = open_app("futures", years="3", contribution="-3000")
    chance = library(years=3, contribution=-3_000).chance_of_lasting
    assert 0 < chance < 1
    assert next(iter(figures(app).items())) == ("The money lasts", f"{chance:.1%}")


def test_the_bad_market_is_the_one_that_a_tenth_are_worse_than(open_app, library):
    app = open_app("futures", years="1", market="bad")
    ends = library(years=1).metrics["end"].sort_values()
    assert f"Market {ends.index[3]} ends with ${1_000 * ends.iloc[3]:,.0f}" in text(app.markdown)


def test_a_shock_shows_the_loss_the_way_down_and_what_follows(open_app):
    mix = {"strategy": "fixed", "weights": "VTI=0.6,BND=0.4"}
    app = open_app("futures", years="1", shock="own", stock_fall="0.5", rate_rise="0.02", **mix)
    [losses] = (each.value for each in app.table if "Held" in each.value.columns)
    # Half of $60,000, and six years times two points of $40,000.
    assert losses["Your own"].iloc[-1].replace("\\", "").endswith("$34,800 (−34.8%)")
    assert "against $65,200 by holding still" in text(app.markdown)
    assert "If every market begins so" in text(app.markdown)


def test_its_choices_are_undone_and_travel_in_the_address(open_app):
    app = open_app("futures", years="1")
    app.select_slider(key="futures_years").set_value(2).run()
    assert app.query_params["years"] in ("2", ["2"])
    assert press(app, "Undo").session_state.session.futures.years == 1


def test_a_damaged_link_is_reset_and_says_so(open_app):
    app = open_app("futures", years="1", returns="rosy", market="-3", lead="luck")
    assert "returns was reset to its default" in text(app.warning)
    assert app.metric


def test_a_pin_of_other_funds_is_not_set_beside_it(open_app):
    app = open_app("futures", years="1", pin1="strategy=mv-bl&assets=VTI,BND")
    assert "would not meet the same markets" in text(app.caption)


def test_too_much_is_refused_at_once_and_the_years_can_still_be_changed(open_app, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORK", 100_000)
    app = open_app("futures", years="40")
    assert "choose fewer years" in text(app.error)
    assert app.select_slider(key="futures_years").set_value(1).run().metric


def test_markets_that_turn_out_slow_stop_at_the_limit(open_app, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECONDS", 0)
    app = open_app("futures", years="1", market="good")
    assert "stops at 10 markets" in text(app.info)
    assert "Its max drawdown is" in text(app.markdown)


@pytest.mark.parametrize(
    "settings", [{"strategy": "mrb-bl"}, {"forecaster": "recent", "tax": "aware"}]
)
def test_it_works_on_the_simulated_market(open_app, monkeypatch, settings):
    monkeypatch.delenv("ROBOADVISOR_PRICES")
    app = open_app("futures", years="1", shock="2008", market="0", **settings)
    assert "from simulated prices" in text(app.caption)
    assert not app.error
