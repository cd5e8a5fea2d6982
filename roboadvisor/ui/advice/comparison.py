"""Step 3: the current portfolio against the proposed one."""

import streamlit as st

from roboadvisor.charts.advice import allocation_bars
from roboadvisor.charts.palette import holding_colours
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import model_notices
from roboadvisor.planning.portfolios import model_portfolio, portfolios
from roboadvisor.report import portfolios as whole
from roboadvisor.report import taxes
from roboadvisor.report.tables import percents
from roboadvisor.ui import multiples, panels
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.text import plain


def step(inputs: ClientInputs) -> None:
    both, universe = portfolios(inputs), inputs.market.universe
    three, colours = (*both, model_portfolio(inputs)), holding_colours(universe)
    panels.warnings([taxes.off_risk_warning(inputs)], ":material/balance:")
    with st.card("All of the money", height="content"):
        classes = whole.classes(three)
        multiples.colour_key({name: colours[name] for name in classes.index})
        panels.chart(allocation_bars(classes, universe), "allocation", "Stocks, bonds and cash")
    with st.card("Return and risk", height="content"):
        panels.table(whole.comparison_table(inputs, three), "Return, volatility and past falls")
        st.caption(plain(whole.comparison_notes(inputs)))
        with st.container(horizontal=True):
            assumed = client_state().fields("assumptions")
            assumed.number("premium", 0.25, width=200)
            assumed.number("cash_rate", 0.25, width=200)
    with st.card("Seen as the model's funds", height="content"):
        panels.table(percents(whole.allocation(inputs, three)), "Each fund's weight")
    panels.notices_card(model_notices(inputs))
