"""The Futures page's sections."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.futures.choices import RETURNS_NAMES
from roboadvisor.backtest.futures.shocks import can_replay
from roboadvisor.backtest.pins import as_pin
from roboadvisor.backtest.questions import OF_THE_FUTURES
from roboadvisor.charts.futures import end_ranges, wealth_fan, weights_with_spread
from roboadvisor.charts.history import history_chart
from roboadvisor.market.market import Market
from roboadvisor.report import wording
from roboadvisor.report.futures import answers, exports, overview
from roboadvisor.report.futures.figures import ALL_METRICS
from roboadvisor.report.futures.one_market import market_sentence, trades_table
from roboadvisor.report.futures.shocks import afterwards, losses_note, losses_table
from roboadvisor.report.shocks import no_days_sentence
from roboadvisor.report.tables import metrics_table
from roboadvisor.ui import actions, fragments, frame, panels, questions, shocks, sidebar, widgets
from roboadvisor.ui.futures.filling import Shown, futures_so_far
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_MARKETS = {"bad": 10, "middle": 50, "good": 90}  # by percentile
_NOT_YET = "This is ready once all the markets have been run."
_EXPORTS = {
    "markets": exports.markets_csv,
    "wealth": exports.wealth_csv,
    "weights": exports.weights_csv,
}


def begin() -> tuple[Market, Shown]:
    """Draws the controls and runs the first markets. If they cannot run, the page ends there."""
    fragments.work_goes_on()
    with st.container(gap=None):
        market, problem = frame.market_or_problem()
        sidebar.controls(market, is_a_backtest=False)
        if market is not None:
            try:
                with panels.placeholder(current().link_unchecked):
                    shown = futures_so_far(market)
            except InputError as error:
                frame.reset_if_from_link(problem := error, market)
        current().link_unchecked = False
        frame.explain(market, problem, offer_data=True)
    if market is None or problem is not None:
        st.title("Futures", anchor=False)
        with st.container(width=260):
            _outlook()
        st.stop()
    return market, shown


def heading(market: Market, shown: Shown) -> None:
    futures = shown.futures
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.title(f"Futures: {futures.strategy.name}", anchor=False, width="content")
            st.space("stretch")
            with st.container(horizontal=True, width="content", gap="xxsmall"):
                panels.notices_button(futures.notices)
                actions.pin()
                actions.share_settings(market)
                writers = {
                    name: partial(write, futures, shown.pinned) for name, write in _EXPORTS.items()
                }
                if shown.is_whole:
                    actions.export(writers, market.source, prefix="futures-")
                else:
                    actions.popover("Export", "download", lambda: st.caption(_NOT_YET))
                actions.scenario_file(market)
        st.markdown(plain(overview.summary(futures)))
        panels.source_line(market.source, f"{overview.period(futures)}. {overview.basis(futures)}")
        asked = questions.offer(OF_THE_FUTURES)
        if current().pins:
            _pinned_line(shown, asked)
        panels.held_back(futures.notices)
    if shown.wanted < futures.experiment.outlook.markets:
        st.info(
            f"These settings are slow, so the page stops at {shown.wanted:,} markets. The command "
            "line runs any number."
        )
    panels.headline_figures(overview.headlines(futures, shown.pinned), shown.pinned is not None)


def _pinned_line(shown: Shown, asked: str | None) -> None:
    pin, scenario = current().pins[-1], current().scenario
    if shown.pinned is None:
        questions.pin_row(f"It cannot be set beside these futures. {shown.pin_problem}")
        return
    said, last = wording.since_pinned(pin, scenario), current().last_question
    if asked and last and last.own.plan.strategy not in (pin.plan.strategy, scenario.plan.strategy):
        own = wording.setting_value("strategy", last.own.plan.strategy)
        said += f" Neither side is “{own}”, of which this cannot be asked."
    questions.pin_row(said if shown.is_whole else f"{said} The answer may still change.")
    if pin != as_pin(scenario):
        answer = answers.gain_and_price(shown.futures, shown.pinned)
        with st.container(key="answer"):
            st.markdown("  \n".join(f"**{name}:** {plain(text)}" for name, text in answer.items()))


def fan(shown: Shown) -> DeltaGenerator:
    """Gives back the place for the progress of the markets that are still to come."""
    with st.container(border=True, gap="xsmall"):
        chart, controls = st.columns([4, 1.25], gap="small")
        with chart:
            figure = wealth_fan(shown.futures, shown.pinned, widgets.is_on("log"))
            panels.chart(figure, "fan", "The range of the money through time")
        with controls, st.container(gap="xsmall"):
            _outlook()
            panels.log_switch()
            place = st.container(gap=None)
        st.caption(
            "Half of the markets lie in the dark band, and eight in ten in the light one. For the "
            "other portfolio, eight in ten lie between the dotted lines."
        )
    return place


def _outlook() -> None:
    fields = shocks.fields()
    fields.slider("years")
    fields.segments("returns", RETURNS_NAMES)
    if fields.values["returns"] == "assumed":
        fields.number("premium", 0.25)


def weights(shown: Shown) -> None:
    caption = "The mean of the markets. Point at it for each fund's range in eight markets of ten."
    with panels.card("Weights through time", caption=caption, height="content"):
        panels.chart(weights_with_spread(shown.futures), "futures_weights", "The mean weights")


def outcomes(shown: Shown) -> None:
    futures, pinned = shown.futures, shown.pinned
    with panels.card("Beside the benchmarks", caption="All in the same markets.", height="content"):
        panels.table(overview.outcomes_table(futures, pinned), "Each portfolio's outcomes")
    left, right = st.columns([5, 6], gap="xsmall")
    caption = "Eight markets in ten, half of them, and the middle one."
    with left, panels.card("Money at the end", caption=caption):
        panels.chart(end_ranges(futures, pinned), "ends", "The range of each portfolio's end")
    with right, st.card("Market by market"):
        names = {name: ALL_METRICS[name].label for name in answers.PAIRED}
        name = widgets.page_pills("lead", "Metric", names, "cagr")
        panels.table(answers.leads_table(futures, pinned, name), "The lead over each portfolio")
        st.caption(answers.LEADS_NOTE)


def one_market(shown: Shown) -> None:
    futures, choices = shown.futures, current().choices
    chosen = choices.get("market", "")

    def choose(key: object) -> None:
        choices.pop("market", None) if key is None else choices.update(market=str(key))

    with st.card("Open one market", height="content"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.pills(
                "Market",
                list(_MARKETS),
                format_func=lambda key: f"The {key} market",
                label_visibility="collapsed",
                **widgets.bound("market", chosen if chosen in _MARKETS else None, choose),
            )
            last = shown.wanted - 1
            number = int(chosen) if chosen in map(str, range(last + 1)) else None
            look = {"placeholder": f"Or number 0 to {last}", "label_visibility": "collapsed"}
            binding = widgets.bound("market_number", number, choose)
            st.number_input("Number", 0, last, None, width=190, **look, **binding)  # type: ignore[call-overload]
        if chosen not in _MARKETS and number is None:
            return
        if not shown.is_whole:
            st.caption(_NOT_YET)
            return
        number = futures.strategy.market_at(_MARKETS[chosen]) if number is None else number
        market = futures.backtest(number)
        st.markdown(plain(market_sentence(futures, number, market)))
        figure = history_chart(market, log=widgets.is_on("log"))
        panels.chart(figure, "one_market", "That market's wealth, weights and drawdown")
        st.caption(wording.turbulence_note(False))
        table = metrics_table(market.performances, currency=futures.currency)
        panels.table(table, "Each metric in that market")
        if not (trades := trades_table(market)).empty:
            with st.expander("Its trades, in percent of the money"):
                st.dataframe(trades, placeholder="", alt="The trades in that market")


def under_shocks(shown: Shown) -> None:
    futures, chosen = shown.futures, current().futures
    experiment, each = futures.experiment, list(chosen.shocks.values())
    caption = "Today's model portfolio, left alone, before any fee."
    with panels.card("Shocks", caption=caption, height="content"):
        panels.table(losses_table(experiment, each), "Each fund's loss in each shock")
        shocks.own_sliders()
        st.caption(plain(losses_note(experiment, each)))
        if (shock := shocks.choose(experiment.real)) is None:
            return
        if not can_replay(shock, experiment.real):
            st.caption(plain(no_days_sentence(shock, experiment.real)))
            return
        shocks.way_down(
            experiment.way_down(shock), shock, futures.scenario.account.amount, futures.currency
        )
        if shown.shocked:
            st.markdown(f"**Afterwards.** {plain(afterwards(futures, shock, shown.shocked))}")
        else:
            st.caption("The markets that begin with it are being run.")


def assumptions(shown: Shown) -> None:
    with st.card("What the futures assume", height="content"):
        panels.bullets(overview.assumptions(shown.futures))
    panels.notices_card(shown.futures.notices)
