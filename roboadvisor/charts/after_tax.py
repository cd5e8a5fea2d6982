"""A backtest's tax, year by year."""

import plotly.graph_objects as go

from roboadvisor._support.formatting import figure as spelled
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.charts.history import money_axis
from roboadvisor.charts.palette import NEUTRAL, STRATEGY
from roboadvisor.charts.style import axis_title, figure, plain, top_legend, trace
from roboadvisor.market.prices import Source

_PARTS = {
    "dividends": ("On dividends", "#7cc3ee"),
    "gains": ("On gains, less losses", STRATEGY),
    "last_sale": ("On the last sale", NEUTRAL),
}


def tax_by_year(tax: TaxRecord, source: Source) -> go.Figure:
    """A stacked bar for each year. What a loss saved hangs below zero."""
    table, currency = tax.by_year, source.currency
    years, bars = [source.dated(year) for year in table.index], []
    for part, (name, colour) in _PARTS.items():
        texts = [plain(spelled(amount, "money", currency)) for amount in table[part]]
        bar = trace("bar", name, years, table[part].to_numpy(), "%{hovertext}", hovertext=texts)
        bars.append(bar | {"marker": {"color": colour}})
    low, high = table.clip(upper=0).sum(axis=1).min(), table.clip(lower=0).sum(axis=1).max()
    return figure(
        bars,
        260,
        barmode="relative",
        hovermode="x unified",
        xaxis={"type": "category"},
        yaxis=money_axis(low, max(high, 1.0), currency, title=axis_title("Estimated tax")),
        legend=top_legend(),
    )
