"""The Compare page's sections."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from roboadvisor._support.formatting import joined, long_date
from roboadvisor.backtest.differences import rolling_differences
from roboadvisor.backtest.lineup import (
    PAST_AVERAGES,
    Lineup,
    forecasts,
    line_up,
    main_strategies,
    strategies,
)
from roboadvisor.backtest.pins import as_pin, taxed_alike
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.comparison import risk_and_return, rolling_lead, wealth_and_drawdown
from roboadvisor.charts.style import mark_history
from roboadvisor.forecast.table import NO_FREE_LUNCH
from roboadvisor.market.calendar import FULL_WINDOW
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report import comparison, wording
from roboadvisor.report.tables import metrics_table
from roboadvisor.ui import loading, multiples, panels, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_METRICS_ACROSS = 8
_BESIDE = {
    "main": ("Main strategies", main_strategies),
    "strategies": ("Also the past-average ones", strategies),
    "forecasts": ("The other forecasts", forecasts),
}


def lineup_of(result: Backtest) -> Lineup:
    """Draws the choice of what to set beside the strategy, and runs it."""
    forecasts_nothing = policy_for(result.scenario).forecaster is None
    if current().choices.get("against") in PAST_AVERAGES:
        current().choices.setdefault("beside", "strategies")
    beside, binding = widgets.page_choice("beside", _BESIDE, "main")
    with (row := st.container(horizontal=True, vertical_alignment="center")):
        widgets.segments("Set beside it", {key: each[0] for key, each in _BESIDE.items()}, binding)
    with st.container(gap=None), st.spinner("Running the others"):
        if beside == "forecasts":
            st.caption(
                "A fixed portfolio forecasts nothing." if forecasts_nothing else NO_FREE_LUNCH
            )
        variants = _BESIDE["main" if forecasts_nothing and beside == "forecasts" else beside][1]
        lineup = line_up(result, current().pins, loading.backtest, variants)
    with row:
        st.space("stretch")
        panels.notices_button(lineup.notices)
    return lineup


def verdict(lineup: Lineup) -> str:
    """Gives the key of the opponent that was chosen."""
    own = lineup.chosen.strategy
    with st.card(f"Is “{own.name}” better, or only lucky?", height="content"):
        names = {key: plain(each.name) for key, each in lineup.opponents.items()}
        key = widgets.page_pills("against", "Against", names, lineup.first_opponent)
        said, caveat = comparison.verdict(lineup, key)
        st.subheader(plain(said), anchor=False)
        if not (table := comparison.difference_table(lineup, key)).empty:
            panels.table(table, "The differences, with their intervals")
        about = comparison.risk_matched_note(lineup) if key == "rival" else ""
        method = comparison.RESHUFFLES if lineup.leads[key] else ""
        st.caption(plain(joined(caveat, about, method)))
        _pins()
    return key


def history(lineup: Lineup) -> None:
    with st.container(border=True, gap="xsmall"):
        chart = wealth_and_drawdown(lineup, widgets.is_on("log"))
        panels.chart(chart, "wealth", "Each portfolio's wealth and drawdown")
        with st.container(horizontal=True, vertical_alignment="center"):
            last_sale = "The last drop in wealth is the tax on selling everything."
            taxed = lineup.chosen.strategy.tax is not None
            st.caption(joined("Click a name to hide or show it.", last_sale if taxed else ""))
            panels.log_switch()


def details(lineup: Lineup, opponent: str) -> None:
    """One view at a time, so that the page stays short."""
    views: dict[str, tuple[str, Callable[[Lineup], None]]] = {
        "metrics": ("Metrics", partial(_metrics, opponent=opponent)),
        "leads": ("Lead over each", _leads),
        "windows": ("Three-year windows", partial(_windows, opponent=opponent)),
        "falls": ("Deep falls", _deep_falls),
        "years": ("By year", _years),
        "weights": ("Weights", _weights),
        "risk": ("Risk and return", _risk),
    }
    with st.container(border=True, gap="xsmall"):
        names = {key: name for key, (name, _) in views.items()}
        views[widgets.page_pills("show", "Show", names, "metrics")][1](lineup)


def _metrics(lineup: Lineup, opponent: str) -> None:
    currency = lineup.chosen.market.source.currency
    table = metrics_table(list(lineup.performances.values()), None, currency)
    # Flows and tax add metrics, and those would run off the side of the page.
    fits_across = len(table) <= max(_METRICS_ACROSS, len(table.columns))
    panels.table(table.T if fits_across else table, "Each portfolio's metrics")
    rival = "" if opponent == "rival" else comparison.risk_matched_note(lineup)  # else said above
    st.caption(plain(joined(wording.metrics_note(lineup.chosen), rival)))


def _leads(lineup: Lineup) -> None:
    if (leads := comparison.against_all(lineup)).empty:
        st.markdown(comparison.TOO_SHORT)
    else:
        panels.table(leads, "The strategy's lead over each portfolio, with its 90% interval")
        st.caption(comparison.LEADS_NOTE)


def _deep_falls(lineup: Lineup) -> None:
    if (table := comparison.falls_table(lineup)).empty:
        more = "" if lineup.chosen.market.source.is_simulated else "**Long history** reaches 2008."
        st.markdown(joined("There was no deep fall in this period.", more))
    else:
        panels.table(table, "Each portfolio's loss in each deep fall, and its time to recover")
    st.caption(plain(comparison.falls_note(lineup)))


def _weights(lineup: Lineup) -> None:
    named = {lineup.performances[key].name: each for key, each in lineup.backtests.items()}
    universes = {each.market.universe.symbols: each.market.universe for each in named.values()}
    for universe in universes.values():
        multiples.asset_key(universe)
    multiples.weights(named, "lineup", per_row=3)


def _years(lineup: Lineup) -> None:
    panels.table(comparison.yearly_table(lineup), "Each portfolio's return in each year")
    drag = wording.EVEN_DRAG if lineup.chosen.strategy.tax else ""
    st.caption(joined("A starred year is covered only in part.", drag))


def _risk(lineup: Lineup) -> None:
    chart = risk_and_return(lineup)
    panels.chart(chart, "risk_return", "Each portfolio's return against its volatility")
    st.caption("Up and to the left is better.")


def _windows(lineup: Lineup, opponent: str) -> None:
    result, other = lineup.chosen, lineup.performances[opponent]
    differences = rolling_differences(result.strategy, other)
    if differences.empty:
        st.caption("Rolling three-year windows need a period of three years or more.")
    else:
        chart = mark_history(rolling_lead(differences), result.market)
        panels.chart(chart, "windows", "The lead over each three-year window")
        st.caption(plain(f"Against “{other.name}”. {comparison.windows_sentence(differences)}"))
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
