"""The Models page's list, and one model in brief."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import cachetools
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.memo import digest
from roboadvisor.backtest.futures.outlook import Outlook
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.charts.weights import allocation_chart
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice.models import SavedModel
from roboadvisor.report import book, wording
from roboadvisor.report import models as report
from roboadvisor.report.book import Line
from roboadvisor.report.futures import overview
from roboadvisor.ui import limits, loading, navigation, panels, widgets
from roboadvisor.ui.book import heading as book_heading
from roboadvisor.ui.book.state import book_state
from roboadvisor.ui.models import changing
from roboadvisor.ui.models.state import models_state
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain

_IN_BRIEF = Outlook(markets=200)
EMPTY = (
    "A model is a list of funds and a strategy that many clients follow. Change it once, and it "
    "changes for all of them."
)


def heading() -> DeltaGenerator:
    with (place := st.container(gap="xxsmall")):
        st.title("Models", anchor=False)
        st.caption(plain(book_heading.where(practice_state().own)))
        if practice_state().shows_samples:
            st.caption("The sample practice's models are listed too, and are not saved.")
        widgets.refusal(changing.REFUSED)
    return place


def table(models: Sequence[SavedModel], lines: Sequence[Line]) -> SavedModel:
    """Returns the one that is ticked."""
    state, names = models_state(), [each.name for each in models]
    before = names.index(state.shown) if state.shown in names else 0
    row = panels.ticked_row(
        report.models_table(models, lines),
        "The models, by name",
        key=f"models_{digest(str((names, before)))}",  # a tick must not pass to another
        selection_default={"selection": {"rows": [before]}},
        column_config={
            "Since": st.column_config.DateColumn(format="D MMM YYYY"),
            "Their money": st.column_config.TextColumn(alignment="right"),
        },
    )
    state.shown = names[row]
    return models[row]


def title(model: ModelPortfolio) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.header(plain(model.name), anchor=False, width="content")
        st.badge(f"Version {model.version}", color="gray")
        st.space("stretch")
        changing.buttons(model)


def in_brief(model: ModelPortfolio) -> None:
    result = loading.backtest(model.scenario)
    market, experiment = result.market, Experiment(result.prices, model.scenario, _IN_BRIEF)
    panels.source_line(market.source, report.summary(model, market))
    left, right = st.columns([2, 3], gap="xsmall")
    with left, panels.card("Weights today", caption=report.weights_caption(market)):
        bars = allocation_chart(market.universe, experiment.first_holding)
        panels.chart(bars, "model_weights", "Each fund's weight in the model")
    with right:
        with panels.card("Its record", caption=wording.period(result), height="content"):
            panels.table(report.record_table(result), "The backtest, beside a benchmark")
            st.caption(plain(wording.basis(result)))
        with st.card("Its futures", height="content"):
            futures = _futures(experiment)
            st.markdown(plain(overview.summary(futures)))
            st.caption(plain(overview.basis(futures)))


def households(model: ModelPortfolio, lines: Sequence[Line]) -> None:
    with st.card("Who follows it", height="content"):
        if not lines:
            st.caption("Nobody yet. Tick households in the Book, and give them this model.")
        else:
            money = st.column_config.NumberColumn(format="%,d")
            drift = st.column_config.NumberColumn(format="%.1f%%", help=book.DRIFT)
            st.dataframe(
                book.households_table(lines),
                hide_index=True,
                placeholder="–",
                column_order=["Household", "Value", "Level", "Drift", "Attention"],
                column_config={"Value": money, "Drift": drift},
                alt="The households that follow the model",
            )
        if st.button("Open the Book", icon=":material/arrow_forward:", type="tertiary"):
            book_state().tick({each.listed.id for each in lines})
            current().drafts |= {"client_search": "", "book_view": "all"}
            navigation.switch_to("Book")


def versions(model: SavedModel) -> None:
    with st.card("Versions", height="content"):
        panels.bullets(report.version_lines(model))
        if earlier := {f"Version {e.number}": e.scenario for e in model.versions[-2::-1]}:
            key = f"back_{model.name}"

            def go_back() -> None:
                models_state().propose(model.name, earlier[st.session_state[key]])

            about = "Its settings become the next version. You first see what that would do."
            st.menu_button("Go back to", list(earlier), key=key, help=about, on_click=go_back)


def _futures(experiment: Experiment) -> Futures:
    known = kept("models_futures", lambda: cachetools.LRUCache[Hashable, Futures](8))
    if (key := (experiment.prices.key, experiment.scenario)) not in known:
        limits.require_futures(experiment)
        numbers = range(experiment.outlook.markets)
        with progress("Running the markets") as advance:
            own, others = experiment.strategy(numbers, advance), experiment.benchmarks(numbers)
        known[key] = Futures(experiment, replace(own, weights=None), lambda: others)
    return known[key]
