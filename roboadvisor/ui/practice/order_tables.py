"""Many households' orders in one table, with their totals by fund and their lots."""

from typing import Any

import streamlit as st

from roboadvisor._support.formatting import DASH
from roboadvisor.report import book_orders as report
from roboadvisor.ui import panels


def draw(orders: report.Named, ticks: str | None = None) -> list[int]:
    """With a key for `ticks`, orders can be ticked, and their rows are returned."""
    number = st.column_config.NumberColumn
    amounts = ("Amount", "Gain", "Bought", "Sold", "Net", "Cost")
    formats = {
        "Shares": number(format="localized"),
        "Price": number(format="%,.2f"),
        "Acquired": st.column_config.DateColumn(format="D MMM YYYY"),
        **dict.fromkeys(amounts, number(format="%,.2f")),
    }
    look: dict[str, Any] = {"hide_index": True, "placeholder": DASH, "column_config": formats}
    of_orders, by_fund, of_lots = st.tabs(["Orders", "Totals by fund", "Lots that are sold"])
    by_fund.dataframe(report.totals_by_fund(orders), alt="What is traded in each fund", **look)
    if len(lots := report.lots_table(orders)):
        of_lots.dataframe(lots, alt="Each lot that is sold in a taxable account", **look)
    else:
        of_lots.caption("No lot of a taxable account is known to be sold.")
    table, alt = report.orders_table(orders), "Every order"
    with of_orders:
        if ticks:
            return panels.ticked_rows(table, alt, "multi-row", key=ticks, **look)
        st.dataframe(table, alt=alt, **look)
    return []
