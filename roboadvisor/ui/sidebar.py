"""The scenario's controls."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor.forecast.table import FORECAST_NAMES, NO_FREE_LUNCH
from roboadvisor.market.market import Market
from roboadvisor.market.periods import shortcuts
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.schedule import lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.replication.published import PAPER
from roboadvisor.scenario import SETTINGS, Scenario, Scope
from roboadvisor.scenario.groups import (
    REBALANCING_NAMES,
    STRATEGY_NAMES,
    SUGGESTED_TARGET,
    SUGGESTED_TILT_LIMIT,
    ForecastSettings,
)
from roboadvisor.scenario.taxes import BEFORE_TAX, DEFAULT_BAND, MANAGED, TAX_NAMES
from roboadvisor.ui import fragments, portfolios, risk_free, risk_level, undo, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain
from roboadvisor.ui.widgets import Fields

SLIDERS = tuple(name for name, setting in SETTINGS.items() if setting.control.always_shown)
_RISK_SLIDERS = tuple(name for name in SLIDERS if name in Scenario.names_in(Scope.RISK_TARGET))
_RISK_PART = "risk_sliders"
_SUGGESTED_BANDS = 0.05, 0.25
_LONG_HISTORY_FROM = 2001
_OWN = ""


def controls(market: Market | None, is_a_backtest: bool = True) -> None:
    """The futures have no period, no tax and no first holding but the model portfolio."""
    settings = Fields.of_scenario()
    with st.sidebar, st.container(gap="xsmall"):
        _strategy(settings)
        with st.container(gap="xxsmall"):
            fragments.follow_sliders("risk_level", partial(risk_level.slider, market, _levelled))
            fragments.on_request(_RISK_PART, partial(_sliders, _RISK_SLIDERS))
            _sliders([name for name in SLIDERS if name not in _RISK_SLIDERS])
        _lifecycle_and_target(settings)
        if is_a_backtest:
            _taxes(settings)
            _period(settings, market)
        else:
            _long_history(market)
        fragments.folded("Your own portfolios", partial(portfolios.benchmarks, market))
        _folded("Money in and out, and fees", _money)
        _folded("Rebalancing, bands and costs", _rebalancing)
        _folded("Forecast", _forecast)
        if is_a_backtest:
            _folded("Concentration and first holding", _limits)
        else:
            _folded("Concentration", _tilts)
        _folded("For researchers", _research)
        st.button(
            "Reset these settings", icon=":material/restart_alt:", type="tertiary", on_click=_reset
        )


def _folded(label: str, draw: Callable[[Fields], None]) -> None:
    fragments.folded(label, lambda: draw(Fields.of_scenario()))


def _sliders(names: Iterable[str]) -> None:
    settings = replace(Fields.of_scenario(), apply=_slid)
    with st.container(gap="xxsmall"):
        for name in names:
            settings.slider(name)


def _levelled(changes: dict[str, Any]) -> None:
    if changes.keys() <= set(_RISK_SLIDERS):
        _slid(changes, _RISK_PART)
    else:
        Fields.of_scenario().apply(changes)


def _slid(changes: dict[str, Any], *also: str) -> None:
    """Takes a slider's value. Unless another control must show it too, those are left alone."""
    session, before = current(), current().scenario
    session.adopt(before.replace(**changes))
    undo.record()  # now, since the next move may cut this run short
    is_alone = idle_settings(before) == idle_settings(session.scenario)
    if is_alone and before.plan.profile != "lifecycle":
        fragments.redraw_followers(*also)


def _strategy(settings: Fields) -> None:
    settings.dropdown("strategy", STRATEGY_NAMES)
    with st.container(gap="xsmall"):
        if "weights" not in settings.idle:
            portfolios.fixed_weights(settings)


def _lifecycle_and_target(settings: Fields) -> None:
    plan = current().scenario.plan
    offered = dict.fromkeys(["static", "lifecycle", plan.profile])
    names = {key: key.capitalize() for key in offered}
    idle, about = settings.idle.get("profile"), SETTINGS["profile"].control.help
    about += f" It has no effect now: {idle.reason}." if idle else ""
    _in_one_row(settings, "profile", names, about)
    if plan.profile == "lifecycle":
        policy = policy_for(current().scenario)
        if name := policy.risk_setting:
            settings.slider(f"{name}_end", in_effect=lifecycle_ends(policy)[1])
    elif plan.profile == "noisy":
        settings.number("seed", step=1)
    explanation = "Moves steadily to a fixed defensive share over the last rebalances."
    if settings.switch("target_share", "Glide to a target", explanation, SUGGESTED_TARGET):
        settings.slider("target_share")
        settings.slider("target_steps")


def _in_one_row(settings: Fields, name: str, options: Mapping[Any, str], about: str) -> None:
    """The help stands beside it, since a label above would push it off the first screen."""
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xxsmall"):
        settings.segments(name, options, label_visibility="collapsed")
        st.markdown("", width="content", help=about)


def _taxes(settings: Fields) -> None:
    about = (
        "Taxed works out the tax of the same trades, in one taxable account. Managed trades to "
        "keep the same risk for the least tax. Both sell everything on the last day."
    )
    names = TAX_NAMES | {MANAGED: "Managed"}
    _in_one_row(settings.unset_as("tax", BEFORE_TAX), "tax", names, about)
    with st.container(gap="xsmall"):
        if current().scenario.taxes.is_taxed:
            _folded("Tax rates, budget and harvesting", _tax_details)


def _tax_details(settings: Fields) -> None:
    settings.number("ordinary_rate", step=1.0)
    settings.number("capital_rate", step=1.0)
    settings.number("carried_losses", step=1_000.0)
    settings.number("gains_budget", step=1_000.0, placeholder="No limit")
    settings.toggle("harvest")
    settings.toggle("fund_bands")
    st.caption("Each fund's dividends and partner are on the Data page.")


def _period(settings: Fields, market: Market | None) -> None:
    start, end = market.backtest_days[[0, -1]].date if market else (None, None)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        settings.day("start", start, explains=False)
        settings.day("end", end, explains=False)
    widgets.refusal("start", "end")
    with st.container(gap="xsmall"):
        if market is not None:
            _shortcuts(market)
        _long_history(market)


def _shortcuts(market: Market) -> None:
    session, period = current(), current().scenario.period
    papers = None if market.source.is_simulated else (PAPER["start"], PAPER["end"])
    offered = shortcuts(market.days, papers)
    present = period.start or market.backtest_days[0].date(), period.end

    def chosen(name: str | None) -> None:
        start, end = offered.get(name or "", (None, None))
        session.change("start", start=start, end=end)

    name = next((name for name, dates in offered.items() if dates == present), None)
    binding = widgets.bound("period", name, chosen)
    st.pills("Period", list(offered), size="small", label_visibility="collapsed", **binding)


def _long_history(market: Market | None) -> None:
    session, control = current(), SETTINGS["long_history"].control
    is_on = session.scenario.universe.long_history
    if market is not None and market.source.is_simulated and not is_on:
        return  # made-up funds have no older twins

    def switched(on: bool) -> None:
        session.change("long_history", long_history=on, start=None)

    st.toggle(control.label, help=control.help, **widgets.bound("long_history", is_on, switched))
    if is_on and market is not None and (year := market.days[0].year) >= _LONG_HISTORY_FROM:
        st.warning(f"These prices still begin in {year}. The notices say what is missing.")


def _money(settings: Fields) -> None:
    settings.number("amount", step=10_000.0)
    settings.number("contribution", step=100.0)
    settings.number("fee", step=0.05)
    risk_free.control(settings)


def _rebalancing(settings: Fields) -> None:
    settings.segments("rebalance_every", REBALANCING_NAMES)
    about = "Trades only when the growth share or a fund has strayed from the model."
    if settings.switch("band", "Trade only outside bands", about, _SUGGESTED_BANDS[0]):
        settings.slider("band")
    elif "relative_band" not in settings.idle:
        st.caption(f"Managing for tax uses a band of {DEFAULT_BAND:.0%} unless you set one.")
    if "relative_band" not in settings.idle:
        about = "At 25%, with a band of 5%, this is the 5/25 rule."
        if settings.switch("relative_band", "Narrower for small funds", about, _SUGGESTED_BANDS[1]):
            settings.slider("relative_band")
    settings.number("cost", step=1.0)
    settings.toggle("drift")


def _forecast(settings: Fields) -> None:
    _forecaster(settings)
    for name, control in ForecastSettings.controls().items():
        if control.steps and name != "trend":  # which stands with the forecaster
            settings.slider(name)


def _forecaster(settings: Fields) -> None:
    def apply(changes: dict[str, Any]) -> None:
        settings.apply({"forecaster": changes["forecaster"] or None})

    replace(settings, apply=apply).dropdown(
        "forecaster", {_OWN: "The strategy's own"} | FORECAST_NAMES, _OWN
    )
    settings.slider("trend")
    if model := policy_for(settings.scenario).forecaster:
        st.caption(plain(f"{model.assumes} {NO_FREE_LUNCH}"))


def _limits(settings: Fields) -> None:
    _tilts(settings)
    settings.number("first_gamma", step=0.1, placeholder="As the profile starts")


def _tilts(settings: Fields) -> None:
    explanation = "Keeps any one fund from crowding out the rest of its class."
    if settings.switch("tilt_limit", "Limit tilts", explanation, SUGGESTED_TILT_LIMIT):
        settings.slider("tilt_limit")


def _research(settings: Fields) -> None:
    def switched(on: bool) -> None:
        current().change("profile", profile="noisy" if on else "static")

    st.toggle(
        "Noisy risk profile",
        help="Draws the attitude to risk anew at each rebalance, as for a client who wavers.",
        **widgets.bound("noisy", settings.values["profile"] == "noisy", switched),
    )
    _folded("The paper's options", _paper)


def _paper(settings: Fields) -> None:
    settings.toggle("paper_stop")
    settings.toggle("paper_glide")
    st.button(
        "Trade for free, as the paper does",
        help="Sets the trading reluctance and the cost to 0, and switches drift off.",
        on_click=lambda: current().change("paper", eta=0, cost=0, drift=False),
    )


def _reset() -> None:
    """Resets every setting but the funds and the advisor's portfolios."""
    session = current()
    session.adopt(Scenario(universe=session.scenario.universe).replace(long_history=False))
