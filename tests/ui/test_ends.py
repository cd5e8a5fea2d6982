"""Every control of every page, at both ends, for every strategy: no traceback, and no NaN."""

import json
import random
import re
from collections import defaultdict
from datetime import date

import pytest

from roboadvisor.advice.terms import Assumptions, Course, Goal, TradeRules
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.fields import FIRST_DAY, HUGE, LAST_DAY
from roboadvisor.scenario.groups import STRATEGY_NAMES
from tests.ui.steps import press

LOW, HIGH = 0, -1
TERMS = {
    "goal": Goal,
    "course": Course,
    "assumptions": Assumptions,
    "rules": TradeRules,
    "book": TradeRules,
}
KINDS = ("select_slider", "selectbox", "button_group", "toggle", "number_input")
NOT_A_NUMBER = re.compile(r"(?<![a-z])(nan|nat|inf|none)(?![a-z'’ ])", re.IGNORECASE)
CLIENT_STEPS = {f"client {step}": step for step in range(5)}
PAGES = ["", "compare", "sensitivity", "regimes", "goals", "book", *CLIENT_STEPS]
ALL_SHOWN = {
    "profile": "lifecycle",
    "target_share": "0.8",
    "tilt_limit": "0.2",
    "start": "2020-10-01",
}


def number_ends(widget):
    """The valid range of its setting, in the unit that is typed."""
    group, _, name = widget.key.partition("_")
    if widget.key in SETTINGS:
        field = type(getattr(Scenario(), SETTINGS[widget.key].group)).model_fields[widget.key]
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
    elif widget.key in SETTINGS and widget.type == "select_slider":
        widget.set_value(SETTINGS[widget.key].control.steps[end])
    else:
        candidates = [*widget.options, *range(300), "", *SETTINGS, *OPTIONS]
        widget.set_value(next(c for c in candidates if spelled(widget, c) == widget.options[end]))


OPTIONS = (
    "static",
    "noisy",
    "rival",
    "mv-est-mpc",
    "mv-est-myopic",
    "cagr",
    "turnover",
    "taxable",
    "tax-free",
)


def spelled(widget, value):
    try:
        return str(widget.format_func(value))
    except (KeyError, IndexError, TypeError, ValueError):
        return None


def controls(app):
    found = (widget for kind in KINDS for widget in app.get(kind))
    fixed = ("strategy", "client_step", "axis_1")  # a heat map of whole grids is tried on its own
    return {w.key: w for w in found if w.key and not w.disabled and w.key not in fixed}


def check(app):
    assert [each.value for each in app.exception] == []
    shown = [
        each.value
        for kind in ("metric", "markdown", "caption", "error", "warning")
        for each in app.get(kind)
    ]
    shown += [each.proto.delta for each in app.metric]
    shown += [str(cell) for table in app.table for cell in table.value.to_numpy().ravel()]
    assert [text for text in shown if NOT_A_NUMBER.search(text)] == []
    for chart in app.get("plotly_chart"):
        assert not NOT_A_NUMBER.search(
            json.dumps(json.loads(chart.proto.spec)["layout"].get("yaxis", {}))
        )
    for frame in app.dataframe:
        assert "Drift" not in frame.value or frame.value.notna().all().all()


def opened(open_app, page, strategy):
    app = open_app(page.split(" ")[0], strategy=strategy, vary="eta=0,0.01", **ALL_SHOWN)
    if page == "book":
        press(app, "Sample book")
    elif page == "goals" or page in CLIENT_STEPS:
        press(app, "Sample client")
        desk = app.session_state.desk
        desk.step = CLIENT_STEPS.get(page, 0)
        desk.client = desk.client.replace(course={"target_share": 0.8}, goal={"years": 2})
        app.run()
    return app


@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page or "explorer")
def test_every_control_at_both_ends(open_app, page, strategy):
    """Controls move together, each to an end that it has not been at, drawn from a seed."""
    chance, left = random.Random(f"{page} {strategy}"), defaultdict(lambda: [LOW, HIGH])
    app, rounds = opened(open_app, page, strategy), 0
    check(app)
    while due := {key: widget for key, widget in controls(app).items() if left[key]}:
        # A switch goes last, since it may hide or idle others.
        plain = {key: w for key, w in due.items() if w.type in ("select_slider", "number_input")}
        for key, widget in (plain or due).items():
            turn(widget, left[key].pop(chance.randrange(len(left[key]))))
        check(app.run())
        rounds += 1
    assert rounds >= 2
    assert not any(left.values())

    for key in [widget.key for widget in app.date_input]:
        for day in (FIRST_DAY, LAST_DAY, date(2020, 10, 1) if key == "start" else None):
            if key in [widget.key for widget in app.date_input] and day:
                check(app.date_input(key).set_value(day).run())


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
