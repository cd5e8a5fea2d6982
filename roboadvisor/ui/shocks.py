"""The controls of a shock, and the way down through it. Futures and Client share them."""

from typing import Any

import streamlit as st

from roboadvisor.backtest.futures.choices import SHOCK_NAMES, FuturesChoices
from roboadvisor.backtest.futures.shocks import Shock, can_replay
from roboadvisor.backtest.futures.way_down import WayDown
from roboadvisor.charts.shocks import way_down_chart
from roboadvisor.market.market import Market
from roboadvisor.report import shocks
from roboadvisor.ui import panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def fields() -> widgets.Fields:
    """The widgets for what the visitor has chosen about the futures and the shock."""
    session = current()

    def apply(changes: dict[str, Any]) -> None:
        session.futures = FuturesChoices.checked(dict(session.futures) | changes)

    return widgets.Fields.of("futures", session.futures, apply)


def own_sliders() -> None:
    with st.container(horizontal=True, gap="medium"):
        for name in ("stock_fall", "rate_rise", "months"):
            with st.container(width=220):
                fields().slider(name)


def choose(replayed_on: Market | None = None) -> Shock | None:
    """The shock to go through, if one is clicked. One that cannot be replayed is not offered."""
    chosen = fields()
    binding = widgets.bound(
        "futures_shock", chosen.values["shock"], lambda key: chosen.apply({"shock": key})
    )
    offered = [
        key
        for key, shock in current().futures.shocks.items()
        if replayed_on is None or can_replay(shock, replayed_on) or key == chosen.values["shock"]
    ]
    st.pills("Go through a shock", offered, format_func=SHOCK_NAMES.__getitem__, **binding)
    return current().futures.chosen_shock


def way_down(way: WayDown, shock: Shock, amount: float, currency: str) -> None:
    st.markdown(plain(shocks.way_down_sentence(way, amount, currency)))
    chart = way_down_chart(way, amount, currency)
    panels.chart(chart, "way_down", "Wealth through the shock beside holding still, and the trades")
    st.caption(plain(f"{shocks.described(shock)} {shocks.way_down_note(shock)}"))
