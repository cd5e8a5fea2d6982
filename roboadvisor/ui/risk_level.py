"""The risk level: a slider that shows what the settings come to, and sets those of another."""

from contextlib import suppress

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.households.questionnaire import LEVELS
from roboadvisor.market.market import Market
from roboadvisor.policies.idle import Idle, idle_settings
from roboadvisor.policies.levels import growth_share, settings_at_level
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.wording import side_names
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.groups import SUGGESTED_TILT_LIMIT
from roboadvisor.ui import limits, widgets
from roboadvisor.ui.session import current

KEY = "level"
_WHILE_DISABLED = 5.0
_FOR_A_CLIENT = (
    f"A client's level also keeps within {100 * LEEWAY:.0f} points of that share, and limits tilts "
    f"to {SUGGESTED_TILT_LIMIT:.0%}, as you can under “Concentration”."
)


def label(level: float) -> str:
    return f"{level:g}"


def level_of(market: Market | None, scenario: Scenario) -> float | None:
    """None where the slider can do nothing."""
    if market is not None and _idle(scenario) is None:
        with suppress(InputError):  # the page explains it
            limits.require_backtests(market.prices, [scenario])
            return round(10 * growth_share(market, scenario), 1)
    return None


def set_by_level(market: Market, scenario: Scenario, level: float) -> str:
    """The name of γ or γ_R, if it is just what this level would set it to."""
    if level in LEVELS and (name := policy_for(scenario).risk_setting):
        with suppress(InputError):
            if settings_at_level(market, scenario, int(level)) == {name: scenario[name]}:
                return name
    return ""


def slider(market: Market | None, apply: widgets.Apply) -> None:
    session, scenario = current(), current().scenario
    level, idle = level_of(market, scenario), _idle(scenario)
    shown = _WHILE_DISABLED if level is None else level

    def chosen(level: float) -> None:
        with session.attempt(KEY):
            if market is not None and level in LEVELS:
                apply(settings_at_level(market, session.scenario, int(level)))

    sets = SETTINGS[policy_for(scenario).risk_setting or "weights"].control.label
    risky = side_names(market.universe)[0] if market else "growth funds"
    st.select_slider(
        "Risk level" + (f" · *{idle.brief}*" if idle else ""),
        sorted({*map(float, LEVELS), shown}),
        format_func=label,
        help=f"Raising it holds more in {risky}: level 7 is 70% in the long run. It sets "
        f"“{sets}”. {_FOR_A_CLIENT}" + (f" It has no effect now: {idle.reason}." if idle else ""),
        disabled=level is None,
        **widgets.bound(KEY, shown, chosen, is_slider=True),
    )
    widgets.refusal(KEY)


def _idle(scenario: Scenario) -> Idle | None:
    return idle_settings(scenario).get(policy_for(scenario).risk_setting or "")
