"""Step 3: the current portfolio against the proposed one."""

from collections.abc import Sequence

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import joined
from roboadvisor.charts.advice import allocation_bars
from roboadvisor.charts.palette import CLASS_COLOURS
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import model_notices
from roboadvisor.planning.portfolios import (
    Portfolio,
    model_portfolio,
    portfolios,
    present_portfolio,
)
from roboadvisor.planning.valuations import own_money
from roboadvisor.report import holdings, taxes
from roboadvisor.report import portfolios as whole
from roboadvisor.report.client import returns_assumption
from roboadvisor.trading.unknown import require_known
from roboadvisor.ui import multiples, panels
from roboadvisor.ui.advice import shocks
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def step(inputs: ClientInputs) -> None:
    """The money as it is shows also while nothing can be proposed, and the step then says why."""
    require_known(own_money(inputs))
    try:
        shown = [*portfolios(inputs), model_portfolio(inputs)]
    except InputError:
        if (now := present_portfolio(inputs)).has_money:
            _cards(inputs, [now])
        raise
    panels.warnings([taxes.off_risk_warning(inputs)], ":material/balance:")
    _cards(inputs, shown)
    panels.notices_card(model_notices(inputs))


def _cards(inputs: ClientInputs, shown: Sequence[Portfolio]) -> None:
    universe, is_proposed = inputs.market.universe, len(shown) > 1
    with st.card("All of the money", height="content"):
        if is_proposed:
            st.caption(whole.MODEL_NOTE)
        classes = whole.visible(whole.classes(shown))
        multiples.colour_key({name: CLASS_COLOURS[name] for name in classes.index})
        panels.chart(allocation_bars(classes, universe), "allocation", "Stocks, bonds and cash")
        if left_out := whole.left_out_sentence(inputs):
            st.caption(plain(left_out))
    _return_and_risk(inputs, shown)
    shocks.card(inputs, shown[:2])
    if not (stocks := whole.large_stocks_table(inputs, shown[:2])).empty:
        with st.card("Large single stocks", height="content"):
            st.caption(whole.LARGE_STOCK_NOTE)
            panels.table(stocks, "Each large stock's share of the money and of the risk")
    if is_proposed:
        with st.card("The yearly cost", height="content"):
            costs = yearly_costs(inputs, client_state().firm)
            panels.table(holdings.costs_table(inputs, *costs), "The fee and the funds' expenses")
            unknown = holdings.unknown_sentence(inputs, *costs)
            st.caption(plain(joined(holdings.fee_basis(inputs), unknown)))
    with st.card("Seen as the model's funds", height="content"):
        panels.table(whole.weights_table(inputs, shown), "Each fund's weight and share of risk")


def _return_and_risk(inputs: ClientInputs, shown: Sequence[Portfolio]) -> None:
    with panels.card(
        "Return and risk", caption="Hypothetical, for all of the money.", height="content"
    ):
        panels.table(whole.comparison_table(inputs, shown), "Return, volatility and a bad year")
        notes = whole.fee_sentence(shown), returns_assumption(inputs)
        st.caption(plain(joined(*notes, whole.other_sentence(inputs))))
        with st.container(horizontal=True):
            assumed = client_state().fields("assumptions")
            assumed.number("premium", 0.25, width=200)
            assumed.number("cash_rate", 0.25, width=200)
