"""The scenario's controls."""

import streamlit as st

from roboadvisor.market.market import Market
from roboadvisor.policies.schedule import lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import (
    REBALANCING_NAMES,
    STRATEGY_NAMES,
    SUGGESTED_TARGET,
    SUGGESTED_TILT_LIMIT,
)
from roboadvisor.ui import widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.widgets import Fields


def controls(market: Market | None) -> None:
    settings = Fields.of_scenario()
    with st.sidebar, st.container(gap="xsmall"):
        settings.dropdown("strategy", STRATEGY_NAMES)
        with st.container(gap="xxsmall"):
            for name in ("gamma", "gamma_r", "phi", "eta", "delta", "horizon"):
                settings.slider(name)
        _lifecycle_and_target(settings)
        _period(settings, market)
        _account(settings)
        _forecast(settings)
        _limits(settings)
        _paper(settings)
        st.button(
            "Reset these settings", icon=":material/restart_alt:", type="tertiary", on_click=_reset
        )


def trading_controls(with_risk_aversion: bool = False) -> None:
    """The part of the scenario that shapes advice. A risk level takes the place of γ and γ_R."""
    settings = Fields.of_scenario()
    with st.container(gap="xsmall"):
        settings.dropdown("strategy", STRATEGY_NAMES)
        with st.container(gap="xxsmall"):
            for name in (
                *[policy_for(current().scenario).risk_setting or "gamma"] * with_risk_aversion,
                "phi",
                "eta",
                "delta",
                "horizon",
            ):
                settings.slider(name)
            if not with_risk_aversion:
                settings.slider("tilt_limit", in_effect=SUGGESTED_TILT_LIMIT)
        settings.segments("rebalance_every", REBALANCING_NAMES)
        settings.number("cost", step=1.0)


def unused_profile(instead: str) -> None:
    """Says that the Explorer's lifecycle and glide, which have no dates, are not used here."""
    plan = current().scenario.plan
    if plan.profile != "static" or plan.target_share is not None:
        st.info(f"The Explorer's risk profile and glide are not used here. {instead}")


def _lifecycle_and_target(settings: Fields) -> None:
    plan = current().scenario.plan
    settings.segments("profile", {"static": "Static", "lifecycle": "Lifecycle", "noisy": "Noisy"})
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


def _period(settings: Fields, market: Market | None) -> None:
    start, end = market.backtest_days[[0, -1]].date if market else (None, None)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        settings.day("start", start, explains=False)
        settings.day("end", end, explains=False)
    widgets.refusal("start", "end")


def _account(settings: Fields) -> None:
    with st.expander("Amount, costs and rebalancing"):
        settings.number("amount", step=10_000.0)
        settings.segments("rebalance_every", REBALANCING_NAMES)
        settings.number("cost", step=1.0)
        settings.number("fee", step=0.05)
        settings.number("risk_free", step=0.25)
        settings.toggle("drift")


def _forecast(settings: Fields) -> None:
    with st.expander("Black–Litterman forecast"):
        for name in ("lambda0", "iota", "alpha"):
            settings.slider(name)


def _limits(settings: Fields) -> None:
    with st.expander("Concentration and first holding"):
        explanation = "Keeps any one fund from crowding out the rest of its class."
        if settings.switch("tilt_limit", "Limit tilts", explanation, SUGGESTED_TILT_LIMIT):
            settings.slider("tilt_limit")
        settings.number("first_gamma", step=0.1, placeholder="As the profile starts")


def _paper(settings: Fields) -> None:
    with st.expander("The paper's options"):
        settings.toggle("paper_stop")
        settings.toggle("paper_glide")
        st.button(
            "Trade for free, as the paper does",
            help="Sets the trading reluctance and the cost to 0, and switches drift off.",
            on_click=lambda: current().change("paper", eta=0, cost=0, drift=False),
        )


def _reset() -> None:
    """Resets every setting but the funds, which are chosen elsewhere."""
    session = current()
    session.adopt(Scenario(universe=session.scenario.universe))
