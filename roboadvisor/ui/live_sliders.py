"""Hands the browser each slider's stops, so that the Explorer follows the thumb.

Once the page is at rest, the script in `live_sliders.js` asks for those that it lacks.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from roboadvisor._support.memo import digest
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.history import moving_curves
from roboadvisor.households.questionnaire import LEVELS
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.levels import settings_at_level
from roboadvisor.report import wording
from roboadvisor.report.summary import summary
from roboadvisor.report.tables import headlines, measured_against
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.ui import fragments, risk_level, stale_inputs, undo
from roboadvisor.ui.session import current
from roboadvisor.ui.sidebar import SLIDERS
from roboadvisor.ui.slider_previews import Stops, packed, visitors_stops

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
# A preview stands in for an element's own content, which stays untouched beneath it.
_STYLE = """
[data-previewed] > :not(.preview) { display: none !important; }
[data-previewed][data-testid=stMetricDelta] { color: inherit; background: rgb(128 128 128 / 12%); }
"""
_KEY = stale_inputs.STOPS


class _Slider(NamedTuple):
    steps: Iterable[float]
    present: float
    label: Callable[[float], str]
    scenario_at: Callable[[float], Scenario]
    sets: str = ""  # the setting that it replaces whole, on which its stops cannot depend


def revision() -> int:
    """A number for the chart that never comes back.

    Streamlit restores a figure that it has seen before as it last stood, with any preview in it.
    """
    shown = current().scenario, current().pins, dict(current().choices)
    last, number = st.session_state.get("chart_revision", (None, 0))
    st.session_state.chart_revision = shown, number + (shown != last)
    return int(number + (shown != last))


def chart_width() -> float | None:
    """As the browser last told it. Without it, a new chart is hidden until it is measured."""
    width = st.session_state.get("chart_width")
    return width if isinstance(width, int | float) and 100 <= width <= 10_000 else None


def mount(result: Backtest, pinned: Backtest | None) -> None:
    scenario, against, other = (
        result.scenario,
        measured_against(result, pinned),
        result.yardstick[1],
    )
    pin = current().pins[-1] if pinned else None

    def describe(stop: Backtest) -> dict[str, Any]:
        figures = headlines(stop, against)
        return {
            "curves": {name: packed(values) for name, values in moving_curves(stop).items()},
            "values": [each.value for each in figures],
            "changes": [each.change for each in figures if each.change],
            "summary": [summary(stop, other)],
            "pinned": [wording.since_pinned(pin, stop.scenario)] if pin else [],
        }

    beside = digest(
        repr((pin, against[0], other.name)), against[1].daily_returns, other.daily_returns
    )
    known, sliders = visitors_stops(), {}
    for name, slider in _live(result).items():
        stops = {slider.label(value): value for value in (*slider.steps, slider.present)}
        others = scenario.settings() | {slider.sets: 0}
        key = digest(repr((name, stops, result.prices.key, others)), beside)
        sliders[name] = {"key": key, "label": slider.label(slider.present)}
        if key not in known:
            is_level = name == risk_level.KEY  # the most used, with the fewest stops
            known[key] = Stops(result.prices, stops, slider.scenario_at, describe, is_level)
    for key in known.keys() - {slider["key"] for slider in sliders.values()}:
        known.pop(key).cancel()
    if st.session_state.get("wants_stops"):  # so they are ready by the time that the browser asks
        for stops_of_one in known.values():
            stops_of_one.ask()
    with st.container(gap=None):
        _component(sliders, known, _left_by_actions())


def _live(result: Backtest) -> dict[str, _Slider]:
    """The sliders that can change this result, by their keys. The most used comes first."""
    scenario, market, sliders = result.scenario, result.market, {}

    def at_level(wanted: float) -> Scenario:
        if wanted == level:
            return scenario
        return scenario.replace(**settings_at_level(market, scenario, int(wanted)))

    def with_value(name: str, value: float) -> Scenario:
        return scenario.replace(**{name: value})

    if (level := risk_level.level_of(market, scenario)) is not None:
        sets = risk_level.set_by_level(market, scenario, level)
        sliders[risk_level.KEY] = _Slider(
            map(float, LEVELS), level, risk_level.label, at_level, sets
        )
    for name in (name for name in SLIDERS if name not in idle_settings(scenario)):
        steps, label = SETTINGS[name].control.steps, partial(wording.setting_value, name)
        sliders[name] = _Slider(steps, scenario[name], label, partial(with_value, name), name)
    return sliders


def _left_by_actions() -> tuple[object, ...]:
    """What an action replaces. Any attempt brings new refusals, even if it changes nothing."""
    session = current()
    return undo.record().present, session.refusals, *session.choices.values()


@st.fragment
def _component(
    sliders: dict[str, Any], known: dict[str, Stops], drawn_for: tuple[object, ...]
) -> None:
    lacking = st.session_state.pop("lacking_stops", None)
    # The browser may send an action with its question, and Streamlit then redraws only this part.
    has_acted = any(now is not then for now, then in zip_longest(_left_by_actions(), drawn_for))
    if has_acted or (lacking and fragments.any_is_due()):
        st.rerun()
    asked = [key for key in known if isinstance(lacking, list) and key in lacking]
    ready = {key: found for key in asked if (found := known[key].ask()) is not None}

    def note() -> None:
        # The question can arrive after its page was left.
        if isinstance(question := st.session_state.get(_KEY, {}).get("lacking"), dict):
            st.session_state.lacking_stops = question.get("keys")
            st.session_state.chart_width = question.get("width")
        st.session_state.wants_stops = True

    script = st.components.v2.component(_KEY, js=_SCRIPT, css=_STYLE, isolate_styles=False)
    data = {"sliders": sliders, "ready": ready, "revision": revision()}
    script(key=_KEY, data=data, on_lacking_change=note)
