"""Small charts in rows, which stack on a phone."""

from collections.abc import Collection, Iterator, Mapping

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor.backtest.metrics import METRICS, TAX_METRICS, described
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.palette import asset_colours
from roboadvisor.charts.sweeps import metric_curve
from roboadvisor.charts.weights import small_weights
from roboadvisor.market.universe import Universe
from roboadvisor.ui import navigation, panels
from roboadvisor.ui.text import plain

_NO_BREAK = "\u00a0"


def asset_key(universe: Universe) -> None:
    colour_key(asset_colours(universe))


def colour_key(colours: Mapping[str, str]) -> None:
    swatches = (
        f':color[■]{{foreground="{colour}"}} {plain(symbol)}'.replace(" ", _NO_BREAK)
        for symbol, colour in colours.items()
    )
    st.markdown(" \u2003".join(swatches))


def weights(results: Mapping[str, Backtest], key: str, per_row: int = 5) -> None:
    """A small chart of each backtest's weights, whose title opens it in the Explorer."""
    for (label, result), cell in zip(results.items(), _cells(per_row), strict=False):
        with cell, st.container(gap=None):
            navigation.explorer_button(plain(label), result.scenario, f"{key}_open_{label}")
            panels.chart(
                small_weights(result), f"{key}_{label}", f"The weights of {label}", static=True
            )


def metric_curves(
    labels: list[str],
    found: list[dict[str, float]],
    setting: str,
    key: str,
    names: Collection[str] | None = None,
) -> None:
    """A small chart of each metric. Any of tax come first."""
    metrics = described(found[0])
    names = names or [name for name in (*TAX_METRICS, *METRICS) if name in metrics]
    for name, cell in zip(names, _cells(3 if len(names) > 1 else 2), strict=False):
        metric = metrics[name]
        with cell, st.container(gap=None):
            st.markdown(f"**{metric.label}**", help=metric.help)
            figure = metric_curve(labels, [each[name] for each in found], metric, setting)
            panels.chart(figure, f"{key}_{name}", f"{metric.label} against {setting}")


def _cells(per_row: int) -> Iterator[DeltaGenerator]:
    while True:
        yield from st.columns(per_row, gap="xsmall")
