"""The Compare page's sections."""

import streamlit as st

from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.differences import Difference, rolling_differences
from roboadvisor.backtest.lineup import Lineup, line_up
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.pins import as_pin
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.comparison import risk_and_return, rolling_lead, wealth_and_drawdown
from roboadvisor.market.calendar import FULL_WINDOW
from roboadvisor.report import comparison, wording
from roboadvisor.report.tables import metrics_table
from roboadvisor.ui import loading, multiples, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def lineup_of(result: Backtest) -> Lineup:
    with st.container(gap=None), st.spinner("Running the other strategies"):
        return line_up(result, current().pins, loading.backtest)


def verdict(lineup: Lineup) -> None:
    own, opponents = lineup.chosen.strategy, lineup.opponents
    with st.card("Better, or only lucky?", caption=f"“{own.name}” against:", height="content"):
        key, binding = widgets.page_choice("against", opponents, next(iter(opponents)))
        st.pills(
            "Against",
            list(opponents),
            required=True,
            format_func=lambda key: plain(opponents[key].name),
            label_visibility="collapsed",
            **binding,
        )
        opponent = opponents[key]
        whole, windows = st.columns(2, gap="medium")
        with whole:
            _whole_period(own, opponent, lineup.leads[key])
            if key == "rival":
                st.caption(comparison.risk_matched_note(lineup))
        with windows:
            _windows(lineup.chosen, opponent)
        if not (leads := comparison.against_all(lineup)).empty:
            panels.table(leads, "The strategy's lead over each portfolio, with its 90% interval")


def history(lineup: Lineup) -> None:
    chosen = lineup.chosen
    with st.card(
        "Wealth and drawdown", caption="Click a name to hide or show it.", height="content"
    ):
        amount, currency = chosen.scenario.account.amount, chosen.market.source.currency
        figure = wealth_and_drawdown(lineup.performances, lineup.key, amount, currency)
        panels.chart(figure, "wealth", "Each portfolio's wealth and drawdown")


def metrics(lineup: Lineup) -> None:
    with st.card("Metrics", height="content"):
        panels.table(
            metrics_table(list(lineup.performances.values())).T, "Each portfolio's metrics"
        )
        notes = wording.metrics_note(lineup.chosen), comparison.risk_matched_note(lineup)
        st.caption(plain(" ".join(notes)))
        _pins()


def weights(lineup: Lineup) -> None:
    with st.card("Weights", height="content"):
        named = {lineup.performances[key].name: each for key, each in lineup.backtests.items()}
        for universe in {
            each.market.universe.symbols: each.market.universe for each in named.values()
        }.values():
            multiples.asset_key(universe)
        multiples.weights(named, "lineup", per_row=4)


def years_and_risk(lineup: Lineup) -> None:
    with st.card(
        "Returns by calendar year",
        caption="A starred year is covered only in part.",
        height="content",
    ):
        panels.table(comparison.yearly_table(lineup), "Each portfolio's return in each year")
    with st.card("Risk against return", caption="Up and to the left is better.", height="content"):
        figure = risk_and_return(lineup.performances, lineup.key)
        panels.chart(figure, "risk_return", "Each portfolio's growth against its volatility")


def _whole_period(
    own: Performance, opponent: Performance, differences: dict[str, Difference] | None
) -> None:
    if differences is None:
        st.subheader(comparison.TOO_SHORT, anchor=False)
        return
    st.subheader(plain(comparison.verdict(differences, opponent)), anchor=False)
    panels.table(
        comparison.difference_table(differences, own, opponent),
        "The differences, with their intervals",
    )
    st.caption(
        "The interval comes from 2,000 reshuffles of month-long blocks of both portfolios' days."
    )


def _windows(result: Backtest, opponent: Performance) -> None:
    differences = rolling_differences(result.strategy, opponent)
    if differences.empty:
        st.caption("Rolling three-year windows need a period of three years or more.")
    else:
        panels.chart(rolling_lead(differences), "windows", "The lead over each three-year window")
        st.caption(comparison.windows_sentence(differences))
    if result.market.calendar.first > FULL_WINDOW:
        earliest = result.market.days[FULL_WINDOW]
        st.button(
            f"Start as early as possible ({long_date(earliest)})",
            size="small",
            on_click=lambda: current().change("start", start=earliest),
        )


def _pins() -> None:
    session = current()
    for number, pin in enumerate(session.pins, start=1):
        changes = "; ".join(wording.differences(as_pin(session.scenario), pin))
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            about = f"Pin {number}: {changes or 'the present settings'}. {wording.PINS_FOLLOW}"
            st.caption(plain(about), width="content")
            st.button(
                "Unpin",
                key=f"unpin_{number}",
                type="tertiary",
                size="small",
                on_click=session.unpin,
                args=(pin,),
            )
