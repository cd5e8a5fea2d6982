"""The card of step 3 on what the holdings would lose in a shock, and what would follow."""

from collections.abc import Sequence

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import joined
from roboadvisor.backtest.futures.shocks import Shock, can_replay
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.portfolios import Portfolio
from roboadvisor.planning.way_down import managed_way_down
from roboadvisor.report import client_shocks as report
from roboadvisor.report.portfolios import fee_sentence
from roboadvisor.report.shocks import described, no_days_sentence
from roboadvisor.ui import navigation, panels, shocks
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def card(inputs: ClientInputs, shown: Sequence[Portfolio]) -> None:
    """`shown` is the present portfolio and, if there can be one, the proposed."""
    if not any(each.has_money for each in shown):
        return
    every = list(current().futures.shocks.values())
    with panels.card("Shocks", caption="Hypothetical, for all of the money.", height="content"):
        losses, chances = st.columns([3, 2], gap="large")
        with losses:
            st.markdown("**The loss, if it is left alone**")
            panels.table(report.losses_table(inputs, shown, every), "The loss in each shock")
            panels.warnings([report.unknown_sentence(inputs, shown, every)], ":material/help:")
            st.caption(plain(joined(fee_sentence(shown), report.method_note(inputs, shown, every))))
        st.markdown("**Your own shock**")
        shocks.own_sliders()
        chosen = shocks.choose()
        with chances:  # after the rest, which need not wait for the goal's paths
            _chances(inputs, shown, every)
        if chosen:
            _by_holding(inputs, shown, chosen)
            _way_down(inputs, shown, chosen)


def _chances(inputs: ClientInputs, shown: Sequence[Portfolio], every: Sequence[Shock]) -> None:
    st.markdown("**The goal's chance afterwards**")
    if not inputs.client.has_own_goal(inputs.today):
        st.caption(plain(report.no_goal_sentence(inputs)))
        navigation.link("Goals", "Enter the goal")
        return
    try:
        table = report.chances_table(inputs, shown, every)
    except InputError as error:
        st.caption(plain(error.on_screen))
        navigation.link("Goals", "Open Goals")
    else:
        panels.table(table, "The goal's chance after each shock, and with none")
        st.caption(plain(report.chances_note(inputs)))


def _by_holding(inputs: ClientInputs, shown: Sequence[Portfolio], shock: Shock) -> None:
    st.markdown(f"**{plain(shock.name)}: the loss by holding**")
    largest = report.holdings_table(inputs, shown, shock, report.LARGEST)
    panels.table(largest, "Each holding's loss, the largest first")
    if len(whole := report.holdings_table(inputs, shown, shock)) > len(largest):
        with st.expander("Every holding"):
            st.dataframe(whole, alt="Every holding's loss")


def _way_down(inputs: ClientInputs, shown: Sequence[Portfolio], shock: Shock) -> None:
    if len(shown) < 2:
        why_not = "The way down needs a proposal."
    elif not can_replay(shock, inputs.market):
        why_not = no_days_sentence(shock, inputs.market)
    else:
        try:
            with st.spinner("Following the strategy"):
                managed = managed_way_down(inputs, shock)
        except InputError as error:
            why_not = error.on_screen
        else:
            if managed:
                st.markdown(f"**{plain(shock.name)}: the strategy on the way down**")
                st.caption(plain(report.way_down_basis(inputs, shown[1], managed.amount)))
                shocks.way_down(managed.way, shock, managed.amount, inputs.currency)
                return
            why_not = "No money is managed, so the strategy has nothing to trade."
    st.caption(plain(joined(described(shock), why_not)))
