"""A comparison in words and tables."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from roboadvisor._support.formatting import (
    DASH,
    Unit,
    brief,
    change,
    count,
    difference,
    figure,
    long_date,
)
from roboadvisor.backtest.differences import LEVEL, Difference, calendar_returns
from roboadvisor.backtest.falls import DEEP, Loss, deep_falls
from roboadvisor.backtest.lineup import Lineup
from roboadvisor.backtest.metrics import METRICS, Performance, metrics_of
from roboadvisor.report.tables import percents
from roboadvisor.report.wording import side_names

TOO_SHORT = "This period is under a year, too short to tell skill from luck."
RESHUFFLES = (
    "An interval comes from 2,000 reshuffles of month-long blocks of both portfolios' days."
)
LEADS_NOTE = (
    f"The strategy less each of the others. In brackets is the {LEVEL:.0%} interval, from "
    "reshuffled months."
)
_BALANCE = "Last balance"


def verdict(lineup: Lineup, key: str) -> tuple[str, str]:
    """The result against an opponent in one plain sentence, and what qualifies it.

    With cash flows it gives the money, which also depends on the order of the returns.
    """
    own, opponent = lineup.chosen.strategy, lineup.performances[key]
    differences, currency = lineup.leads[key], lineup.chosen.market.source.currency
    if not own.contribution:
        return luck(differences, opponent), ""
    flow = f"{figure(abs(own.contribution), 'money', currency)} a month"
    return (
        f"With {flow} {'paid in' if own.contribution > 0 else 'taken out'}, choosing the strategy "
        f"over “{opponent.name}” {money_outcome(own, opponent, currency)}.",
        "The figures with an interval leave the flows out. They can point the other way, since the "
        "years in which more money was invested count for more.",
    )


def money_outcome(own: Performance, other: Performance, currency: str) -> str:
    """As in "left $1,200 less ($5,000 against $6,200)", or how long the money lasted."""
    if own.runs_out_on or other.runs_out_on:
        ends = (_last_balance(each, currency) for each in (own, other))
        lasted = [each.runs_out_on or date.max for each in (own, other)]
        length = "no longer" if lasted[0] == lasted[1] else "longer"
        length = "less long" if lasted[0] < lasted[1] else length
        return f"made the money last {length} ({' against '.join(ends)})"
    now, then = (round(each.balance.iloc[-1]) for each in (own, other))
    size, ours, theirs = (figure(each, "money", currency) for each in (abs(now - then), now, then))
    return f"left {size} {'less' if now < then else 'more'} ({ours} against {theirs})"


def _last_balance(performance: Performance, currency: str) -> str:
    if day := performance.runs_out_on:
        return f"ran out on {long_date(day)}"
    return f"{figure(performance.balance.iloc[-1], 'money', currency)} left"


def luck(differences: Mapping[str, Difference] | None, opponent: Performance) -> str:
    """Whether the strategy is clearly ahead, leaving out any cash flows."""
    if differences is None:
        return TOO_SHORT
    aspects = {"sharpe": "Sharpe ratio", "cagr": "return after tax" if opponent.tax else "return"}
    clear = [
        f"clearly {'ahead' if differences[name].low > 0 else 'behind'} in {aspect}"
        for name, aspect in aspects.items()
        if differences[name].is_clear
    ]
    if not clear:
        return f"No clear difference from “{opponent.name}”: a gap of this size could be luck."
    unclear = [aspect for name, aspect in aspects.items() if not differences[name].is_clear]
    rest = f", with no clear difference in {unclear[0]}" if unclear else ""
    return f"Against “{opponent.name}”, the strategy is {' and '.join(clear)}{rest}."


def difference_table(lineup: Lineup, key: str) -> pd.DataFrame:
    """Empty for a period that is too short for an interval, unless it has cash flows."""
    own, opponent, rows = lineup.chosen.strategy, lineup.performances[key], {}
    if own.contribution:
        currency = lineup.chosen.market.source.currency
        ends = (figure(each.balance.iloc[-1], "money", currency) for each in (own, opponent))
        rows[_BALANCE] = [*ends, _lead_in_money(lineup, opponent), DASH]
    for name, found in (lineup.leads[key] or {}).items():
        unit = METRICS[name].unit
        rows[metrics_of(own)[name].label] = [
            figure(own.metrics[name], unit),
            figure(opponent.metrics[name], unit),
            _lead(own, opponent, name),
            _interval(found, unit),
        ]
    columns = ["Strategy", brief(opponent.name, 30), "Difference", f"{LEVEL:.0%} interval"]
    return pd.DataFrame(list(rows.values()), list(rows), columns)


def against_all(lineup: Lineup) -> pd.DataFrame:
    """The lead over every other portfolio, so that a loss shows as readily as a win."""
    own, rows = lineup.chosen.strategy, {}
    aside = ", without the flows" if own.contribution else ""
    for key, opponent in lineup.opponents.items():
        row = {_BALANCE: _lead_in_money(lineup, opponent)} if own.contribution else {}
        for name, found in (lineup.leads[key] or {}).items():
            label = metrics_of(opponent)[name].label + aside
            interval = _interval(found, METRICS[name].unit)
            row[label] = f"{_lead(own, opponent, name)} ({interval}): {_word(found)}"
        rows[opponent.name] = row
    return pd.DataFrame(rows).T


def _lead(own: Performance, opponent: Performance, name: str) -> str:
    return difference(own.metrics[name], opponent.metrics[name], METRICS[name].unit)


def _lead_in_money(lineup: Lineup, opponent: Performance) -> str:
    now, then = (each.balance.iloc[-1] for each in (lineup.chosen.strategy, opponent))
    return difference(now, then, "money", lineup.chosen.market.source.currency)


def _word(found: Difference) -> str:
    return "unclear" if not found.is_clear else "ahead" if found.low > 0 else "behind"


def _interval(found: Difference, unit: Unit) -> str:
    return f"{change(found.low, unit)} to {change(found.high, unit)}"


def windows_sentence(differences: pd.DataFrame) -> str:
    ahead = (differences > 1e-9).mean()
    return (
        f"Of the {len(differences):,} three-year windows, the strategy had the higher Sharpe ratio "
        f"in {ahead['sharpe']:.0%} and the higher return in {ahead['cagr']:.0%}. Windows overlap, "
        "so these are not independent trials."
    )


def risk_matched_note(lineup: Lineup) -> str:
    if (risk_matched := lineup.risk_matched) is None:
        return "A same-risk mix needs both growth and defensive funds, and more than one day."
    share, (growth, defensive) = (
        risk_matched.growth_share,
        side_names(lineup.chosen.market.universe),
    )
    holds = f"{share:.0%} {growth} and {1 - share:.0%} {defensive}"
    if risk_matched.is_matched:
        why = "the split that, in hindsight, had the strategy's volatility"
    else:
        volatility = figure(risk_matched.performance.metrics["volatility"], "percent")
        why = (
            f"no split had the strategy's volatility, and this one, at {volatility}, is the nearest"
        )
    return f"The same-risk mix holds your funds at their first neutral weights, {holds}: {why}."


def yearly_table(lineup: Lineup) -> pd.DataFrame:
    by_year = calendar_returns(list(lineup.performances.values()))
    return percents(by_year).rename(columns=lineup.chosen.market.source.dated)


def falls_table(lineup: Lineup) -> pd.DataFrame:
    """A row per portfolio and a column per deep fall: its loss, and its time back to the peak."""
    falls = deep_falls(list(lineup.performances.values()), lineup.market_reference)
    dated = lineup.chosen.market.source.dated
    return pd.DataFrame(
        {
            dated(f"{fall.reference.peak:%b %Y} to {fall.reference.trough:%b %Y}"): {
                name: _loss(loss) for name, loss in fall.losses.items()
            }
            for fall in falls
        }
    )


def falls_note(lineup: Lineup) -> str:
    return (
        f"The spells in which “{lineup.market_reference.name}” fell by {DEEP:.0%} or more. Each "
        "loss is from the portfolio's own peak, with the time until that peak was regained."
    )


def _loss(loss: Loss) -> str:
    if not loss.depth:
        return "No loss"
    if (days := loss.days_to_recover) is None:
        return f"{figure(-loss.depth, 'percent')}, not yet regained"
    months = round(days / 30.44)
    taken = count(months, "month") if months > 1 else count(days, "day")
    return f"{figure(-loss.depth, 'percent')}, " + taken.replace(" ", "\N{NO-BREAK SPACE}")
