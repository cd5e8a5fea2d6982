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


def controls(market: Market | None) -> None:
    with st.sidebar, st.container(gap="xsmall"):
        widgets.dropdown("strategy", STRATEGY_NAMES)
        with st.container(gap="xxsmall"):
            for name in ("gamma", "gamma_r", "phi", "eta", "delta", "horizon"):
                widgets.slider(name)
        _lifecycle_and_target()
        _period(market)
        _account()
        _forecast()
        _limits()
        _paper()
        st.button(
            "Reset these settings", icon=":material/restart_alt:", type="tertiary", on_click=_reset
        )


def trading_controls(with_risk_aversion: bool = False) -> None:
    """The part of the scenario that shapes advice. A risk level takes the place of γ and γ_R."""
    plan = current().scenario.plan
    with st.container(gap="xsmall"):
        widgets.dropdown("strategy", STRATEGY_NAMES)
        with st.container(gap="xxsmall"):
            for name in (
                *[policy_for(current().scenario).risk_setting] * with_risk_aversion,
                "phi",
                "eta",
                "delta",
                "horizon",
            ):
                widgets.slider(name)
            if not with_risk_aversion:
                in_effect = SUGGESTED_TILT_LIMIT if plan.tilt_limit is None else None
                widgets.slider("tilt_limit", shown=in_effect)
        widgets.segments("rebalance_every", REBALANCING_NAMES)
        widgets.number("cost", step=1.0)


def unused_course(instead: str) -> None:
    """A backtest's lifecycle and glide have no calendar dates, so advice cannot follow them."""
    plan = current().scenario.plan
    if plan.profile != "static" or plan.target_share is not None:
        st.info(f"The Explorer's risk profile and glide are not used here. {instead}")


def _lifecycle_and_target() -> None:
    plan = current().scenario.plan
    widgets.segments("profile", {"static": "Static", "lifecycle": "Lifecycle", "noisy": "Noisy"})
    if plan.profile == "lifecycle":
        policy = policy_for(current().scenario)
        widgets.slider(f"{policy.risk_setting}_end", shown=lifecycle_ends(policy)[1])
    elif plan.profile == "noisy":
        widgets.number("seed", step=1)
    explanation = "Moves steadily to a fixed defensive share over the last rebalances."
    if widgets.switch("target_share", "Glide to a target", explanation, SUGGESTED_TARGET):
        widgets.slider("target_share")
        widgets.slider("target_steps")


def _period(market: Market | None) -> None:
    start, end = market.backtest_days[[0, -1]].date if market else (None, None)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        widgets.day("start", start)
        widgets.day("end", end)
    widgets.refusal("start", "end")


def _account() -> None:
    with st.expander("Amount, costs and rebalancing"):
        widgets.number("amount", step=10_000.0)
        widgets.segments("rebalance_every", REBALANCING_NAMES)
        widgets.number("cost", step=1.0)
        widgets.number("fee", step=0.05)
        widgets.number("risk_free", step=0.25)
        widgets.toggle("drift")


def _forecast() -> None:
    with st.expander("Black–Litterman forecast"):
        for name in ("lambda0", "iota", "alpha"):
            widgets.slider(name)


def _limits() -> None:
    with st.expander("Concentration and first holding"):
        explanation = "Keeps any one fund from crowding out the rest of its class."
        if widgets.switch("tilt_limit", "Limit tilts", explanation, SUGGESTED_TILT_LIMIT):
            widgets.slider("tilt_limit")
        widgets.number("first_gamma", step=0.1, placeholder="As the profile starts")


def _paper() -> None:
    with st.expander("The paper's options"):
        widgets.toggle("paper_stop")
        widgets.toggle("paper_glide")
        st.button(
            "Trade for free, as the paper does",
            help="Sets the trading reluctance and the cost to 0, and switches drift off.",
            on_click=lambda: current().change("paper", eta=0, cost=0, drift=False),
        )


def _reset() -> None:
    """The funds are chosen elsewhere, so they stay."""
    session = current()
    session.adopt(Scenario(universe=session.scenario.universe))
