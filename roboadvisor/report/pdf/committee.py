"""Two pages for an investment committee: a call, and the evidence on the strategy that made it."""

from collections.abc import Iterator
from datetime import date
from textwrap import shorten

import pandas as pd
from reportlab.platypus import Flowable, PageBreak

from roboadvisor._support.formatting import count, joined, long_date
from roboadvisor.backtest.attribution import reasons
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.backtest.lineup import Lineup, line_up
from roboadvisor.backtest.metrics import metrics_of
from roboadvisor.backtest.result import Backtest
from roboadvisor.charts.palette import SIXTY_FORTY, STRATEGY
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.households.firm import NO_FIRM, Firm
from roboadvisor.report import comparison, today, wording
from roboadvisor.report import reasons as because
from roboadvisor.report.futures import overview
from roboadvisor.report.pdf import drawings
from roboadvisor.report.pdf.letterhead import letterhead
from roboadvisor.report.pdf.typesetting import (
    document,
    figures,
    one_page,
    table,
    text,
    topics,
)
from roboadvisor.report.tables import metrics_table

_MOST_ROWS = 12  # of funds
_MOST_NOTICES, _LONGEST_NOTICE = 4, 220
_CHART_HEIGHT = 84
_METRICS = ("cagr", "volatility", "max_drawdown", "sharpe", "turnover")
_SIMULATED = "Simulated market: the prices are made up, and say nothing about real funds."
_HYPOTHETICAL = "Hypothetical: no money was run this way."


def committee_pdf(
    why: Explanation, futures: Futures, made: date, title: str = "", firm: Firm = NO_FIRM
) -> bytes:
    """`futures` are those of the backtest's scenario. `title` is by default the strategy's name."""
    title, source = title or why.result.name, why.result.market.source
    marks = "Hypothetical", "Simulated market" if source.is_simulated else None
    footer = joined(*marks, f"Made {long_date(made)}", title, firm.name, by=" · ")
    first, second = _call(why, made, title, firm), _evidence(why, futures)
    story = [one_page(first), PageBreak(), one_page(second)]
    return document(story, f"{title}: the call on {long_date(why.day)}", firm.name, footer)


def _call(why: Explanation, made: date, title: str, firm: Firm) -> Iterator[Flowable]:
    yield from letterhead(firm)
    yield text(f"For the investment committee: the call on {long_date(why.day)}", "label")
    yield text(title, "figure")
    yield text(f"{_HYPOTHETICAL} {today.timing(why, made)}", "note")
    if why.result.market.source.is_simulated:
        yield text(_SIMULATED, "warning")
    shown = today.figures(why)
    yield figures(*({label: pair[n] for label, pair in shown.items()} for n in (0, 1)))
    yield text(today.turbulence_sentence(why), "small")
    yield text("The weights", "subheading")
    yield text(today.trade_sentence(why), "small")
    weights = today.weights_table(why, _MOST_ROWS)
    yield table(weights, "Fund", [7, 4, *[2] * (len(weights.columns) - 1)])
    yield text(today.weights_note(why), "note")
    yield text(because.heading(why), "subheading")
    largest = because.largest(why, reasons(why))
    yield topics(largest, 112) if largest else text(because.NONE, "small")
    yield text("The plan", "subheading")
    yield text(today.later_sentence(why), "small")


def _evidence(why: Explanation, futures: Futures) -> Iterator[Flowable]:
    result = why.result
    if why.day < futures.days[0]:
        yield text(
            f"This page is not as of {long_date(why.day)}. The backtest runs to "
            f"{long_date(result.strategy.days[-1])}, and the futures go on from the prices up to "
            f"{long_date(futures.days[0])}.",
            "warning",
        )
    yield from _backtest(result)
    yield from _luck(line_up(result, (), lambda _: result, lambda own: {"own": own}))
    yield from _futures(futures)
    if notices := sorted(why.notices, key=lambda notice: notice != HINDSIGHT):
        shown = [shorten(each, _LONGEST_NOTICE, placeholder="…") for each in notices]
        if (more := len(shown) - _MOST_NOTICES) > 0:
            shown[_MOST_NOTICES:] = [f"The dashboard has {count(more, 'more notice')}."]
        yield text(joined("Notices:", *shown), "note")


def _backtest(result: Backtest) -> Iterator[Flowable]:
    own, other, source = result.strategy, result.yardstick[1], result.market.source
    yield text(f"The backtest, {wording.period(result)}", "subheading")
    balances = pd.DataFrame({"The strategy": own.balance, other.name: other.balance})
    yield drawings.wealth_chart(balances, (STRATEGY, SIXTY_FORTY), source, _CHART_HEIGHT)
    labels = [metrics_of(own)[name].label for name in _METRICS]
    metrics = metrics_table([own, other]).loc[labels].T
    yield table(metrics.rename(index={own.name: "The strategy"}), shares=[3, *[2] * len(labels)])
    yield text(joined(wording.basis(result), wording.metrics_note(result)), "note")


def _luck(lineup: Lineup) -> Iterator[Flowable]:
    key = lineup.first_opponent
    yield text("Better, or only lucky?", "subheading")
    yield text(joined(*comparison.verdict(lineup, key)), "small")
    if lineup.leads[key] is None:
        return
    leads = comparison.against_all(lineup)
    yield table(leads, "Against", shares=[3, *[4] * len(leads.columns)])
    rival = comparison.risk_matched_note(lineup)
    yield text(joined(comparison.LEADS_NOTE, rival), "note")


def _futures(futures: Futures) -> Iterator[Flowable]:
    yield text(f"The futures, {overview.period(futures)}", "subheading")
    yield text(overview.summary(futures), "small")
    yield drawings.fan_of(futures.fan(futures.strategy), futures.currency, height=_CHART_HEIGHT)
    _, returns, *_, caution = overview.assumptions(futures)
    yield text(joined(overview.basis(futures), returns, caution), "note")
