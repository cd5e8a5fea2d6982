"""A comparison in words and tables."""

from collections.abc import Mapping

import pandas as pd

from roboadvisor._support.formatting import Unit, change, count, difference, figure
from roboadvisor.backtest.differences import LEVEL, Difference, calendar_returns
from roboadvisor.backtest.falls import DEEP, Loss, deep_falls
from roboadvisor.backtest.lineup import Lineup
from roboadvisor.backtest.metrics import METRICS, Performance, metrics_of
from roboadvisor.report.tables import percents

TOO_SHORT = "This period is under a year, too short to tell skill from luck."


def verdict(differences: Mapping[str, Difference], opponent: Performance) -> str:
    """The comparison's result in one plain sentence."""
    aspects = {"sharpe": "Sharpe ratio", "cagr": "growth after tax" if opponent.tax else "growth"}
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


def difference_table(
    differences: Mapping[str, Difference], own: Performance, opponent: Performance
) -> pd.DataFrame:
    rows = {}
    for name, found in differences.items():
        unit = METRICS[name].unit
        rows[metrics_of(own)[name].label] = [
            figure(own.metrics[name], unit),
            figure(opponent.metrics[name], unit),
            _lead(own, opponent, name),
            _interval(found, unit),
        ]
    return pd.DataFrame(
        rows, index=["Strategy", opponent.name, "Difference", f"{LEVEL:.0%} interval"]
    ).T


def against_all(lineup: Lineup) -> pd.DataFrame:
    """The lead over every other portfolio, so that a loss shows as readily as a win."""
    rows = {}
    for key, opponent in lineup.opponents.items():
        if differences := lineup.leads[key]:
            rows[opponent.name] = {
                f"{metrics_of(opponent)[name].label}: the strategy's lead": (
                    f"{_lead(lineup.chosen.strategy, opponent, name)} "
                    f"({_interval(found, METRICS[name].unit)}): {_word(found)}"
                )
                for name, found in differences.items()
            }
    return pd.DataFrame(rows).T


def _lead(own: Performance, opponent: Performance, name: str) -> str:
    return difference(own.metrics[name], opponent.metrics[name], METRICS[name].unit)


def _word(found: Difference) -> str:
    return "unclear" if not found.is_clear else "ahead" if found.low > 0 else "behind"


def _interval(found: Difference, unit: Unit) -> str:
    return f"{change(found.low, unit)} to {change(found.high, unit)}"


def windows_sentence(differences: pd.DataFrame) -> str:
    ahead = (differences > 1e-9).mean()
    return (
        f"Of the {len(differences):,} three-year windows, the strategy had the higher Sharpe ratio "
        f"in {ahead['sharpe']:.0%} and the higher growth in {ahead['cagr']:.0%}. Windows overlap, "
        "so these are not independent trials."
    )


def risk_matched_note(lineup: Lineup) -> str:
    if (risk_matched := lineup.risk_matched) is None:
        return "A same-risk mix needs both growth and defensive funds, and more than one day."
    holds = (
        f"{risk_matched.growth_share:.0%} growth and {1 - risk_matched.growth_share:.0%} defensive"
    )
    if risk_matched.is_matched:
        why = "the split that, in hindsight, had the strategy's volatility"
    else:
        volatility = figure(risk_matched.performance.metrics["volatility"], "percent")
        why = (
            f"no split had the strategy's volatility, and this one, at {volatility}, is the nearest"
        )
    return f"The same-risk mix holds your funds at their first neutral weights, {holds}: {why}."


def yearly_table(lineup: Lineup) -> pd.DataFrame:
    return percents(calendar_returns(list(lineup.performances.values())))


def falls_table(lineup: Lineup) -> pd.DataFrame:
    """A row per portfolio and a column per deep fall: its loss, and its time back to the peak."""
    falls = deep_falls(list(lineup.performances.values()), lineup.market_reference)
    return pd.DataFrame(
        {
            f"{fall.reference.peak:%b %Y} to {fall.reference.trough:%b %Y}": {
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
