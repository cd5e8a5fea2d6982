"""Every control of every page, at both ends, for every strategy: no traceback, and no NaN."""

import base64
import json
import random
import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from roboadvisor.backtest.futures.choices import FuturesChoices
from roboadvisor.households.goal import Goal
from roboadvisor.households.settings import Assumptions, GlidePath, TradeRules
from roboadvisor.households.taxes import ClientTaxes
from roboadvisor.planning import goal_returns
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.fields import FIRST_DAY, HUGE, LAST_DAY
from roboadvisor.scenario.groups import STRATEGY_NAMES
from tests.ui.steps import press

LOW, HIGH = 0, -1
START = date(2020, 12, 1)  # four rebalances, and the end of a tax year
TERMS = {
    "goal": Goal,
    "course": GlidePath,
    "assumptions": Assumptions,
    "rules": TradeRules,
    "futures": FuturesChoices,
    "taxes": ClientTaxes,
}
KINDS = ("select_slider", "selectbox", "button_group", "toggle", "number_input")
TEXTS = ("title", "header", "subheader", "markdown", "caption", "text", "metric")
ALERTS = ("error", "warning", "info", "success")
# "None" is also a word, which goes on into a sentence.
NOT_A_NUMBER = re.compile(
    r"(?<![a-z])(?:(?:nan|nat|inf|infinity)(?![a-z])|none(?![a-z'’ ]))"
    r"|<NA>|(?-i:(?:[a-z] |\$)None)",
    re.IGNORECASE,
)
CLIENT_STEPS = {f"client {step}": step for step in range(5)}
CLIENT_TAXES = {"mv-est-mpc": "none", "mv-est-myopic": "blind"}  # so that all three are tried
PAGES = ["", "futures", "compare", "sensitivity", "regimes", "goals", *CLIENT_STEPS]
ALL_SHOWN = {
    "profile": "lifecycle",
    "target_share": "0.8",
    "tilt_limit": "0.2",
    "band": "0.01",
    "relative_band": "0.25",
    "start": START.isoformat(),
}


# These show more controls, or leave some nothing to do.
TRIED_LAST = re.compile(
    "tax|type_.*|taxes_income|has_partner|slide_retirement|goal_(wealth|years|withdrawal_tax)"
)
# Each of these sets or hides other controls.
TRIED_ALONE = (
    "level",
    "question",
    "period",
    "market_number",
    "choice_beside",
    "noisy",
    "taxes_tax",
    "budget_on_chart",
    "band_switch",
    "relative_band_switch",
    "long_history",
)


def name_of(widget):
    """A client's control has the name of the Explorer's, after a prefix."""
    return widget.key.removeprefix("model_")


def number_ends(widget):
    """The valid range of its setting, in the unit that is typed."""
    group, _, name = widget.key.partition("_")
    if (setting := name_of(widget)) in SETTINGS:
        field = type(getattr(Scenario(), SETTINGS[setting].group)).model_fields[setting]
    elif group in TERMS:
        field = TERMS[group].model_fields[name]
    else:
        return widget.min or -HUGE, widget.max or HUGE
    limits = {
        key: getattr(m, key)
        for m in field.metadata
        for key in ("ge", "le", "lt")
        if hasattr(m, key)
    }
    factor = 100 if "(%)" in widget.label else 10_000 if "(bp)" in widget.label else 1
    high = (
        limits["lt"] * 0.999 if "lt" in limits else limits.get("le", 1 if factor == 100 else HUGE)
    )
    return limits.get("ge", 0) * factor, high * factor


def turn(widget, end):
    if widget.type == "number_input":
        widget.set_value(number_ends(widget)[end])
    elif widget.type == "toggle":
        widget.set_value(end == HIGH)
    elif widget.type == "select_slider" and widget.key.startswith("futures_"):
        widget.set_value(FuturesChoices.controls()[widget.key.removeprefix("futures_")].steps[end])
    elif name_of(widget) in SETTINGS and widget.type == "select_slider":
        widget.set_value(SETTINGS[name_of(widget)].control.steps[end])
    else:
        candidates = [*widget.options, *range(300), "", *SETTINGS, *OPTIONS]
        widget.set_value(next(c for c in candidates if spelled(widget, c) == widget.options[end]))


OPTIONS = (
    "static",
    "lifecycle",
    "noisy",
    "rival",
    "mv-est-mpc",
    "mv-est-myopic",
    "cagr",
    "turnover",
    "taxable",
    "none",
    "aware",
    "unset",
    "tax-free",
    *("60/40", "index", "recent", "strategies", "forecasts", "fixed", "trend", "All", "5 years"),
    *("cap", "objective", "VTI", "EMB", None),
    *("metrics", "risk", "mrb-bl", "extra_return", "annual_return"),
    *("assumed", "historical", "2008", "2020", "own", "bad", "good"),
    *("joint", "partner", 0.35, 50_000, HUGE, *range(2000, 2200)),
)


def spelled(widget, value):
    try:
        return str(widget.format_func(value))
    except (KeyError, IndexError, TypeError, ValueError):
        return None


def controls(app):
    found = (widget for kind in KINDS for widget in app.get(kind))
    found = (each for each in found if getattr(each, "options", True))  # a list may start empty
    fixed = ("strategy", "client_step", "axis_1", "client_model", *TRIED_ALONE)
    return {w.key: w for w in found if w.key and not w.disabled and name_of(w) not in fixed}


def not_numbers(part, place=""):
    """The places in a chart's JSON that hold NaN or infinity. In a list, Plotly writes null."""
    if isinstance(part, dict) and "bdata" in part:
        if not np.isfinite(np.frombuffer(base64.b64decode(part["bdata"]), part["dtype"])).all():
            yield place
    elif isinstance(part, dict) and part.get("x") == part.get("y") == [None]:
        return  # an empty trace, which stands for an axis or an entry in the legend
    elif isinstance(part, dict):
        for key, each in part.items():
            if key not in ("template", "source"):  # the theme, and a picture
                yield from not_numbers(each, f"{place}.{key}")
    elif isinstance(part, list):
        for each in part:
            yield from not_numbers(each, place)
    elif part is None or (part != "none" and NOT_A_NUMBER.search(str(part))):
        yield place


def check(app):
    assert [each.value for each in app.exception] == []
    shown = [each.value for kind in (*TEXTS, *ALERTS) for each in app.get(kind)]
    shown += [text for each in app.metric for text in (each.label, each.proto.delta)]
    shown += [str(cell) for table in app.table for cell in table.value.to_numpy().ravel()]
    assert [text for text in shown if NOT_A_NUMBER.search(text)] == []
    for chart in app.get("plotly_chart"):
        assert set(not_numbers(json.loads(chart.proto.spec))) == set(), chart.proto.id


def drawn(call):
    imports = "import plotly.graph_objects as go, streamlit as st\nfrom numpy import *"
    app = AppTest.from_string(f"{imports}\n{call}", default_timeout=120).run()
    assert not app.exception
    return app


@pytest.mark.parametrize("bad", ["nan", "-inf"])
@pytest.mark.parametrize(
    "call",
    [
        "st.markdown(f'Save ${X:,.0f} a month')",
        "st.info(f'It falls {X} points')",
        "st.subheader(f'A chance of {X:.0%}')",
        "st.metric('Saving', f'${X:,.0f} a month')",
        "st.plotly_chart(go.Figure(go.Scatter(y=[1, X])))",
        "st.plotly_chart(go.Figure(go.Scatter(y=array([1, X]))))",
        "st.plotly_chart(go.Figure(go.Bar(x=array([1, X], 'float32'))))",
        "st.plotly_chart(go.Figure(go.Heatmap(z=array([[1, 2], [3, X]]))))",
        "st.plotly_chart(go.Figure(go.Bar(y=[1], text=[f'${X} a month'])))",
        "st.plotly_chart(go.Figure(go.Bar(y=[1]), {'xaxis': {'range': [0, X]}}))",
    ],
)
def test_the_check_fails_on_what_is_not_a_number(call, bad):
    check(drawn(call.replace("X", "2.5")))
    app = drawn(call.replace("X", bad))
    with pytest.raises(AssertionError):
        check(app)


def test_the_check_passes_ordinary_words():
    check(drawn("st.markdown('None of the financial information is inflated, and none is lost.')"))


@pytest.fixture(autouse=True)
def _fewer_paths(monkeypatch):
    """The ends of a goal's controls make it a century long, and any path would show a NaN."""
    monkeypatch.setattr(goal_returns, "PATHS", 500)
    outlook = FuturesChoices.outlook.fget
    small = property(lambda self: replace(outlook(self), markets=3, years=min(self.years, 2)))
    monkeypatch.setattr(FuturesChoices, "outlook", small)


def opened(open_app, page, strategy):
    app = open_app(page.split(" ")[0], strategy=strategy, vary="eta=0,0.01", **ALL_SHOWN)
    if page == "goals" or page in CLIENT_STEPS:
        press(app, "Sample client")
        client_state = app.session_state.client
        client_state.step = CLIENT_STEPS.get(page, 0)
        client_state.client = client_state.client.replace(
            scenario=app.session_state.session.scenario,
            course={"target_share": 0.8},
            goal={"years": 2},
            taxes={"tax": CLIENT_TAXES.get(strategy, "aware")},
        )
        app.run()
    return app


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page or "explorer")
def test_every_control_at_both_ends(open_app, page, strategy):
    """Controls move together, each to an end that it has not been at, drawn from a seed."""
    chance, left = random.Random(f"{page} {strategy}"), defaultdict(lambda: [LOW, HIGH])
    app, rounds = opened(open_app, page, strategy), 0
    check(app)
    while due := {key: widget for key, widget in controls(app).items() if left[key]}:
        # A switch goes last, since it may hide or idle others.
        switches = {key: w for key, w in due.items() if not TRIED_LAST.fullmatch(key)}
        plain = {k: w for k, w in switches.items() if w.type in ("select_slider", "number_input")}
        for key, widget in (plain or switches or due).items():
            turn(widget, left[key].pop(chance.randrange(len(left[key]))))
        check(app.run())
        rounds += 1
    assert rounds >= 2
    assert [key for key, ends in left.items() if ends] == []

    for key in [widget.key for widget in app.date_input]:
        for day in (FIRST_DAY, LAST_DAY, START if key == "start" else None):
            if key in [widget.key for widget in app.date_input] and day:
                check(app.date_input(key).set_value(day).run())


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
def test_long_history_on_every_page(open_app, strategy):
    """It is tried alone, since it makes the backtest fifteen times as long."""
    app = opened(open_app, "", strategy)
    check(app.toggle("long_history").set_value(True).run())
    for page in ("compare", "sensitivity", "regimes"):
        check(app.switch_page(f"pages/{page}.py").run())
        assert app.toggle("long_history").value
    check(app.toggle("long_history").set_value(False).run())


@pytest.mark.parametrize("page", ["data", "paper", "method"])
def test_the_pages_without_a_strategy(open_app, real_data, monkeypatch, page):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(real_data / "data" / "paper_etfs.csv"))
    app = open_app(page)
    for end in (LOW, HIGH):
        for widget in controls(app).values():
            turn(widget, end)
        assert not app.run().exception
        if page != "method":  # which speaks of NaN and None in prose
            check(app)


@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
def test_the_book_and_the_models(open_app, strategy):
    app = press(open_app(strategy=strategy, **ALL_SHOWN), "Save as a new model")
    check(press(app.switch_page("pages/book.py").run(), "Sample practice"))
    listed = app.session_state.practice.samples.listed()
    app.session_state.book.tick({each.id for each in listed})
    check(app.run())
    assert app.dataframe[0].value[["Value", "Drift", "Traded"]].notna().all().all()
    check(app.switch_page("pages/models.py").run())
    assert not app.error
