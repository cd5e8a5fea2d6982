"""The Data page's account of what was loaded."""

import streamlit as st

from roboadvisor.charts.market import correlation_map, rebased_prices
from roboadvisor.charts.style import mark_made_up
from roboadvisor.market.market import Market
from roboadvisor.market.statistics import correlations
from roboadvisor.report.data_tables import (
    borrowed_shares,
    coverage_table,
    loaded_line,
    statistics_table,
)
from roboadvisor.ui import panels
from roboadvisor.ui.advice.state import client_state


def heading(market: Market | None) -> None:
    with st.container(gap="xxsmall"):
        st.title("Funds and prices", anchor=False)
        if market is not None:
            panels.source_line(market.source, loaded_line(market))
        if not client_state().client.is_blank:
            st.caption(
                "These are the Explorer's funds. The client keeps their own, until you click "
                "**Use the Explorer's funds and strategy** on their page."
            )


def history(market: Market) -> None:
    dotted = " Dotted years are borrowed from an older fund." if borrowed_shares(market) else ""
    figure = rebased_prices(market.closes, market.universe, market.borrowed_until)
    with panels.card(
        "Prices, rebased to 100", caption=f"On a log scale.{dotted}", height="content"
    ):
        panels.chart(
            mark_made_up(figure) if market.source.is_simulated else figure,
            "rebased",
            "Each fund's price over the shared history",
        )


def ranges_and_statistics(market: Market) -> None:
    left, right = st.columns(2, gap="xsmall")
    with (
        left,
        panels.card("Each fund's history", caption="A backtest uses the range that all share."),
    ):
        panels.table(coverage_table(market), "Each fund's first and last price")
    with (
        right,
        panels.card("Key statistics", caption="Of daily returns, annualised as in the paper."),
    ):
        panels.table(statistics_table(market), "Each fund's mean, volatility and quartiles")


def correlation(market: Market) -> None:
    caption = "Borrowed years are included." if borrowed_shares(market) else None
    with panels.card("Correlation of daily returns", caption=caption, height="content"):
        panels.chart(
            correlation_map(correlations(market.closes)),
            "correlation",
            "How the funds move together",
        )
