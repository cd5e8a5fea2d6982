"""The Paper page's sections."""

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.charts.market import correlation_map, rebased_prices
from roboadvisor.charts.regimes import regime_history
from roboadvisor.charts.sweeps import wealth_curves
from roboadvisor.market.statistics import correlations
from roboadvisor.replication.claims import CLAIMS
from roboadvisor.replication.experiments import EXPERIMENTS, Experiment, Series
from roboadvisor.replication.published import PAPER
from roboadvisor.replication.replication import NEEDS_REAL_PRICES, TABLES, Replicator
from roboadvisor.report import paper as report
from roboadvisor.report.sweeps import axis_label, point_label, value_labels
from roboadvisor.scenario import Scenario
from roboadvisor.ui import loading, multiples, navigation, panels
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
        st.toggle(
            "Open its experiments with my own funds and dates",
            key="own_funds",
            persist_state="session",
        )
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
    with st.card("Its tables", caption=caption, height="content"):
        by_name = {table.name: table for table in TABLES}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.selectbox(
                "Table", by_name, index=1, key="table", persist_state="session", width=480
            )
            table = by_name[name]
            if table.strategy is None:
                if st.button("Open in the Explorer", key="open_table"):
                    navigation.go(_base(replicate))
            elif st.button("Open in Sensitivity", key="open_table"):
                navigation.go(_base(replicate).replace(strategy=table.strategy), table.axis)
        st.caption(plain(table.remark))
        panels.table(report.side_by_side(table, replicate), table.name, hide_index=True)


def figures(replicate: Replicator | None) -> None:
    with st.card("Its figures", height="content"):
        experiments = {each.name: each for each in EXPERIMENTS}
        with st.container(width=480):
            name = st.selectbox(
                "Figure",
                [*_OF_THE_DATA, *experiments],
                index=4,
                key="figure",
                persist_state="session",
            )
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
            if st.button(
                f"Open in {'Sensitivity' if series.axis else 'the Explorer'}", key=key, size="small"
            ):
                navigation.go(_base(replicate).replace(**series.settings), series.axis)
        if replicate:
            with st.spinner("Backtesting"):
                _series(series, experiment, replicate, key)


def _series(series: Series, experiment: Experiment, replicate: Replicator, key: str) -> None:
    runs = [replicate(**point) for point in series.points]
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
    if st.button("Open in the Explorer", key="open_figure", size="small"):
        navigation.go(_base(replicate))


def _base(replicate: Replicator | None) -> Scenario:
    """Without the paper's prices, an experiment can only run on the visitor's."""
    if replicate and not st.session_state.get("own_funds"):
        return replicate.base
    own = current().scenario
    return PAPER.replace(universe=own.universe, period=own.period)
