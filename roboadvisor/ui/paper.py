"""The Paper page's sections."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.backtest.sweep import Axis
from roboadvisor.charts.market import correlation_map, rebased_prices
from roboadvisor.charts.regimes import regime_history
from roboadvisor.charts.sweeps import wealth_curves
from roboadvisor.market.statistics import correlations
from roboadvisor.replication.claims import CLAIMS
from roboadvisor.replication.experiments import EXPERIMENTS, Experiment, Series
from roboadvisor.replication.published import PAPER
from roboadvisor.replication.replication import NEEDS_REAL_PRICES, TABLES, Replicator, Table
from roboadvisor.report import paper as report
from roboadvisor.report.sweeps import axis_label, point_label, value_labels
from roboadvisor.scenario import Scenario
from roboadvisor.ui import loading, multiples, navigation, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_OF_THE_DATA = ("Historical prices", "Correlation matrix", "Market regimes")


def heading() -> Replicator | None:
    """Draws the heading, and returns the replicator or, without real prices, None."""
    with st.container(gap="xxsmall"):
        st.title("The paper, made again", anchor=False)
        st.caption(
            "Bielecki and Cialenco, *Robo-Advising in Motion*, arXiv:2601.09127. "
            "MV-BL is mean-variance and MRB-BL risk budgeting, both on regimes; "
            "MV-Est-MPC and MV-Est-myopic use past averages."
        )
        try:
            with st.spinner("Fitting the regimes"):
                replicate = loading.replicator()
        except InputError as error:
            why = "" if str(error) == NEEDS_REAL_PRICES else f" {error}"
            st.info(
                plain(f"Only the published figures are shown. {NEEDS_REAL_PRICES}{why}"),
                icon=":material/info:",
            )
            return None
        panels.source_line(replicate.prices.source, f"Hypothetical backtests. {report.CONDITIONS}")
        if replicate.prices.source.kind == "upload":
            st.info(
                "No public prices of the paper's funds could be had, so our figures come from "
                "your own files.",
                icon=":material/info:",
            )
        widgets.page_switch("own_funds", "Open its experiments with my own funds and dates")
    return replicate


def claims(replicate: Replicator | None) -> None:
    with st.card("Do its claims hold?", height="content"), st.spinner("Checking the claims"):
        for claim in CLAIMS:
            mark, text = st.columns([1, 6], gap="xsmall")
            found = claim.check(replicate) if replicate else None
            if found is None:
                mark.badge("Not checked", color="gray")
            else:
                icon, colour = (
                    (":material/check:", "green") if found.holds else (":material/close:", "red")
                )
                mark.badge(report.verdict(found), icon=icon, color=colour)  # type: ignore[arg-type]
            evidence = f" {plain(found.evidence)}" if found else ""
            text.markdown(
                f"**{plain(claim.statement)}.**{evidence}  \n:small[:gray[Criterion: "
                f"{plain(claim.criterion)}]]"
            )


def tables(replicate: Replicator | None) -> None:
    caption = "Each published row, and under it ours with the difference in brackets."
    with panels.card("Its tables", caption=caption, height="content"), _opening(replicate):
        by_name = {table.name: table for table in TABLES}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name, binding = widgets.page_choice("table", by_name, TABLES[1].name)
            st.selectbox("Table", by_name, width=480, **binding)
            table = by_name[name]
            settings = {"strategy": table.strategy} if table.strategy else {}
            axis = table.axis if table.strategy else None
            _open_button(replicate, settings, axis, key="open_table")
        st.caption(plain(table.remark))
        if table.strategy:
            _rows_that_open(table, replicate)
        else:
            panels.table(report.side_by_side(table, replicate), table.name, hide_index=True)


def _rows_that_open(table: Table, replicate: Replicator | None) -> None:
    rows, key = report.side_by_side(table, replicate), f"row_of_{table.name}"
    about = "Opens the row in the Explorer."
    columns: dict[str, Any] = dict.fromkeys(
        rows.columns, st.column_config.TextColumn(alignment="right")
    )
    columns["Source"] = st.column_config.ButtonColumn(
        table.row_label, help=about, type="tertiary", alignment="left", pinned=True, key=key
    )
    # The setting shares the buttons' column, so that the table fits a laptop's screen.
    labels = (rows.pop(table.row_label) + " · " + rows["Source"]).str.removeprefix(" · ")
    shown = rows.assign(Source=":material/arrow_outward: " + labels)
    st.dataframe(shown, column_config=columns, hide_index=True, height="content", alt=table.name)
    if click := st.session_state.get(key):
        settings = report.row_settings(table, replicate)[click["row"]]
        navigation.go(_base(replicate).replace(**settings))


def figures(replicate: Replicator | None) -> None:
    with st.card("Its figures", height="content"), _opening(replicate):
        experiments = {each.name: each for each in EXPERIMENTS}
        names = [*_OF_THE_DATA, *experiments]
        name, binding = widgets.page_choice("figure", names, EXPERIMENTS[1].name)
        st.selectbox("Figure", names, width=480, **binding)
        if name in experiments:
            _experiment(experiments[name], replicate)
        else:
            _of_the_data(name, replicate)


def _experiment(experiment: Experiment, replicate: Replicator | None) -> None:
    st.caption(plain(experiment.remark))
    if replicate:
        multiples.asset_key(replicate().market.universe)
    for series in experiment.series:
        key = f"{experiment.name}_{series.label}"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(series.label, anchor=False, width="content")
            _open_button(replicate, series.settings, series.axis, key=key, size="small")
        if replicate:
            with st.spinner("Backtesting"):
                _series(series, experiment, replicate, key)


def _series(series: Series, experiment: Experiment, replicate: Replicator, key: str) -> None:
    base = _base(replicate)  # which a chart's title opens
    runs = [replace(replicate(**point), scenario=base.replace(**point)) for point in series.points]
    if (axis := series.axis) is None:
        multiples.weights({series.label: runs[0]}, key, per_row=2)
        return
    results = {
        point_label({axis.name: value}): run for value, run in zip(axis.values, runs, strict=True)
    }
    multiples.weights(results, key, per_row=min(len(runs), 5))
    if experiment.beside_weights == "wealth":
        panels.chart(
            wealth_curves(results, runs[0].benchmarks["1/N"]),
            f"{key}_wealth",
            "Wealth for each value",
        )
    elif experiment.beside_weights == "turnover":
        found = [run.strategy.metrics for run in runs]
        multiples.metric_curves(value_labels(axis), found, axis_label(axis.name), key, ["turnover"])


def _of_the_data(name: str, replicate: Replicator | None) -> None:
    if replicate is None:
        st.caption("This figure needs real prices.")
        return
    market = replicate().market
    prices, correlation, _ = _OF_THE_DATA
    if name == prices:
        panels.chart(rebased_prices(replicate.history, market.universe), name, name)
    elif name == correlation:
        panels.chart(correlation_map(correlations(replicate.history)), name, name)
    else:
        st.caption("The paper shades the whole history's likeliest path, which is hindsight.")
        panels.chart(regime_history(market, hindsight=True), name, name)
    _open_button(replicate, {}, None, key="open_figure", size="small")


def _open_button(
    replicate: Replicator | None, settings: dict[str, Any], axis: Axis | None, **options: Any
) -> None:
    whose = " with my funds" if _on_own_funds(replicate) else ""
    if st.button(f"Open in {'Sensitivity' if axis else 'the Explorer'}{whose}", **options):
        navigation.go(_base(replicate).replace(**settings), axis)


@contextmanager
def _opening(replicate: Replicator | None) -> Iterator[None]:
    """Says why an experiment will show other figures when opened, and again once it is."""
    session, why = current(), _why_different(replicate)
    before = session.scenario
    if why:
        st.caption(f":material/info: {plain(why)}")
    try:
        yield
    finally:  # a change of page leaves by an exception
        if why and session.scenario is not before:
            session.link_notices = [why]


def _why_different(replicate: Replicator | None) -> str | None:
    if replicate is None:
        return None
    cause = "your own funds and dates"
    if not _on_own_funds(replicate):
        cause = "your uploads, which cannot be used as they are"
        with suppress(InputError):
            prices = loading.prices(replicate.base.universe)
            if not (differing := replicate.differing_in(prices)):
                return None
            is_simulated = prices.source.is_simulated
            cause = (
                "the simulated market" if is_simulated else f"your prices of {listing(differing)}"
            )
    return f"An experiment opens with {cause}, so its figures may differ from the Paper page's."


def _on_own_funds(replicate: Replicator | None) -> bool:
    """Without the paper's prices, an experiment can only run on the visitor's."""
    return replicate is None or widgets.is_on("own_funds")


def _base(replicate: Replicator | None) -> Scenario:
    if replicate and not _on_own_funds(replicate):
        return replicate.base
    session = current()
    own = session.scenario
    if replicate and own.universe == replicate.base.universe:  # an experiment is still open
        own = session.left_behind or own
    return PAPER.replace(universe=own.universe, period=own.period)
