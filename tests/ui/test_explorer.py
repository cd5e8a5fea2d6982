from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.scenario import SETTINGS
from tests.ui.steps import press, scenario, text


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic"])
@pytest.mark.slow
def test_every_slider_works_at_both_ends(open_app, strategy):
    shown = {"profile": "lifecycle", "target_share": "0.8", "tilt_limit": "0.2"}
    app = open_app(strategy=strategy, start="2020-10-01", **shown)
    for name in [slider.key for slider in app.select_slider if not slider.disabled][1:]:
        stops, before = SETTINGS[name].control.steps, app.select_slider(name).value
        for stop in (stops[0], stops[-1]):
            app.select_slider(name).set_value(stop).run()
            assert not app.exception
            assert not app.error
            assert scenario(app)[name] == stop
            assert "nan" not in text(app.metric).lower()
        app.select_slider(name).set_value(before if before in stops else stops[3]).run()


def test_folded_controls_set_their_settings_in_their_units(open_app):
    app = open_app()
    for name, typed in {
        "amount": 250_000,
        "cost": 7,
        "fee": 1.15,
        "risk_free": 2,
        "first_gamma": 3,
    }.items():
        app.number_input(name).set_value(typed).run()
    app.toggle("drift").set_value(False).run()
    app.segmented_control("rebalance_every").set_value(63).run()
    assert scenario(app) == Scenario(
        amount=250_000,
        cost=0.0007,
        fee=0.0115,
        risk_free=0.02,
        first_gamma=3,
        drift=False,
        rebalance_every=63,
    )
    assert scenario(press(app, "Reset these")) == Scenario()
    assert app.number_input("cost").value == 5


def test_an_idle_control_is_disabled_with_its_reason(open_app):
    horizon = open_app(eta="0").select_slider("horizon")
    assert horizon.disabled
    assert "later steps cannot change today's trade" in horizon.help


def test_a_value_between_the_stops_is_kept(open_app):
    app = open_app(gamma="1.234", eta="2000")
    assert (app.select_slider("gamma").value, app.select_slider("eta").value) == (1.234, 2000)


def test_a_glide_comes_back_as_it_was(open_app):
    app = open_app(target_share="0.65")
    assert (
        scenario(app.toggle("target_share_switch").set_value(False).run())["target_share"] is None
    )
    assert scenario(app.toggle("target_share_switch").set_value(True).run())["target_share"] == 0.65


def test_a_refused_change_leaves_every_setting_as_it_was(open_app):
    app = open_app(gamma="3", end="2020-12-31")
    app.date_input("start").set_value(date(2021, 2, 1)).run()
    assert "is not before the end" in text(app.sidebar.error)
    app.number_input("fee").set_value(-1).run()
    assert "must be at least 0" in text(app.sidebar.error)
    assert scenario(app) == Scenario(gamma=3, end="2020-12-31")
    assert len(app.metric) == 5


def test_too_little_history_is_a_sentence_with_a_way_out(open_app):
    app = open_app(gamma="3")
    app.date_input("start").set_value(date(2015, 2, 1)).run()
    assert "choose one on or after 2015-12-21" in text(app.main.error)
    assert scenario(press(app, "Reset “Start")) == Scenario(gamma=3)


def test_a_damaged_link_names_and_resets_only_its_bad_values(open_app):
    views = '[{"asset":"XYZ","annual_return":0.1}]'
    app = open_app(gamma="abc", start="1990-01-01", views=views, delta="0.1")
    assert scenario(app) == Scenario(delta=0.1)
    assert all(word in text(app.warning) for word in ("“abc”", "1990-01-01", "“XYZ”"))
    assert len(app.metric) == 5


def test_a_link_from_the_simulated_market_opens_on_it(open_app):
    app = open_app(prices="simulated", start="2025-01-02")
    assert "on simulated prices" in text(app.caption)
    assert not app.warning
    assert "Yahoo" in text(open_app(prices="yahoo").warning)
