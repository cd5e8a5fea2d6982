"""Small charts in rows that wrap to any width."""

from collections.abc import Iterable, Mapping

import streamlit as st

from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.style import asset_colours
from roboadvisor.charts.sweeps import metric_curve
from roboadvisor.charts.weights import small_weights
from roboadvisor.market.universe import Universe
from roboadvisor.ui import navigation, panels
from roboadvisor.ui.text import plain


def asset_key(universe: Universe) -> None:
    swatches = (
        f':color[■]{{foreground="{colour}"}}\u00a0{plain(symbol)}'
        for symbol, colour in asset_colours(universe).items()
    )
    st.markdown(" \u2003".join(swatches))


def weights(
    results: Mapping[str, Backtest], key: str, width: int = 178, with_key: bool = True
) -> None:
    """Each title opens its backtest in the Explorer."""
    for universe in (
        dict.fromkeys(each.market.universe for each in results.values()) if with_key else ()
    ):
        asset_key(universe)
    with st.container(horizontal=True, gap="xsmall"):
        for label, result in results.items():
            with st.container(width=width, gap=None):
                navigation.explorer_button(plain(label), result.scenario, f"{key}_open_{label}")
                panels.chart(
                    small_weights(result), f"{key}_{label}", f"The weights of {label}", static=True
                )


def metric_curves(
    labels: list[str],
    found: list[dict[str, float]],
    setting: str,
    key: str,
    names: Iterable[str] = METRICS,
) -> None:
    with st.container(horizontal=True, gap="small"):
        for name in names:
            metric = METRICS[name]
            with st.container(width=300, gap=None):
                st.markdown(f"**{metric.label}**", help=metric.help)
                figure = metric_curve(labels, [each[name] for each in found], metric, setting)
                panels.chart(figure, f"{key}_{name}", f"{metric.label} against {setting}")
