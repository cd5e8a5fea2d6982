"""The Compare page's sections."""

import streamlit as st

from roboadvisor._support.formatting import long_date
from roboadvisor.backtest.differences import Difference, rolling_differences
from roboadvisor.backtest.lineup import Lineup, forecasts, line_up, strategies
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.pins import as_pin, taxed_alike
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.comparison import risk_and_return, rolling_lead, wealth_and_drawdown
from roboadvisor.charts.style import mark_borrowed
from roboadvisor.forecast.table import NO_FREE_LUNCH
from roboadvisor.market.calendar import FULL_WINDOW
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report import comparison, wording
from roboadvisor.report.tables import metrics_table
from roboadvisor.ui import loading, multiples, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_BESIDE = {"strategies": strategies, "forecasts": forecasts}


def lineup_of(result: Backtest) -> Lineup:
    """Draws the choice of what to set beside the strategy, and runs it."""
    forecasts_nothing = policy_for(result.scenario).forecaster is None
    beside, binding = widgets.page_choice("beside", _BESIDE, "strategies")
    binding["disabled"] = forecasts_nothing and beside == "strategies"
    widgets.segments("Set beside it", {key: f"The other {key}" for key in _BESIDE}, binding)
    with st.container(gap=None), st.spinner(f"Running the other {beside}"):
        if beside == "forecasts":
            st.caption(
                "A fixed portfolio forecasts nothing." if forecasts_nothing else NO_FREE_LUNCH
            )
        variants = strategies if forecasts_nothing else _BESIDE[beside]
        return line_up(result, current().pins, loading.backtest, variants)


def verdict(lineup: Lineup) -> None:
    own, opponents = lineup.chosen.strategy, lineup.opponents
    with st.card("Better, or only lucky?", caption=f"“{own.name}” against:", height="content"):
        names = {key: plain(each.name) for key, each in opponents.items()}
        key = widgets.page_pills("against", "Against", names, lineup.first_opponent)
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
    caption = "Click a name to hide or show it."
    if lineup.chosen.strategy.tax:
        caption += " The last drop in wealth is the tax on selling everything."
    card = st.card("Wealth and drawdown", caption=caption, height="content")
    with card.header_extras:
        log = panels.log_switch()
    with card:
        panels.chart(
            wealth_and_drawdown(lineup, log), "wealth", "Each portfolio's wealth and drawdown"
        )


def deep_falls(lineup: Lineup) -> None:
    with st.card("Deep falls", height="content"):
        if (table := comparison.falls_table(lineup)).empty:
            st.markdown("There was no deep fall in this period. **Long history** reaches 2008.")
        else:
            panels.table(table, "Each portfolio's loss in each deep fall, and its time to recover")
        st.caption(plain(comparison.falls_note(lineup)))


def metrics(lineup: Lineup) -> None:
    currency = lineup.chosen.market.source.currency
    with st.card("Metrics", height="content"):
        panels.table(
            metrics_table(list(lineup.performances.values()), None, currency).T,
            "Each portfolio's metrics",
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
    caption = "A starred year is covered only in part."
    if lineup.chosen.strategy.tax:
        caption += f" {wording.EVEN_DRAG}"
    with st.card("Returns by calendar year", caption=caption, height="content"):
        panels.table(comparison.yearly_table(lineup), "Each portfolio's return in each year")
    with st.card("Risk against return", caption="Up and to the left is better.", height="content"):
        figure = risk_and_return(lineup)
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
        chart = mark_borrowed(rolling_lead(differences), result.market)
        panels.chart(chart, "windows", "The lead over each three-year window")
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
        changes = "; ".join(
            wording.differences(as_pin(session.scenario), taxed_alike(pin, session.scenario))
        )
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
