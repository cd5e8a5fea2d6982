"""The regimes and one decision, in words and tables."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import difference, figure, listing, long_date
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.view_effects import ViewEffects
from roboadvisor.forecast.table import FORECAST_NAMES
from roboadvisor.report.tables import metrics_table, percents
from roboadvisor.report.views import view_sentence
from roboadvisor.scenario.views import View

REGIME_NAMES = ("Normal", "Contraction")


def regime_table(why: Explanation, regime: int) -> pd.DataFrame:
    regimes, symbols = why.regimes, list(why.result.market.universe.symbols)
    columns = {
        "Total return a year": regimes.yearly_means[regime],
        "Volatility": regimes.yearly_volatilities[regime],
    }
    return percents(pd.DataFrame(columns, index=symbols))


def regime_correlations(why: Explanation, regime: int) -> pd.DataFrame:
    symbols = list(why.result.market.universe.symbols)
    return pd.DataFrame(why.regimes.correlations[regime], index=symbols, columns=symbols)


def spell_length(why: Explanation, regime: int) -> str:
    if why.regimes.is_single:
        return "No second regime was found in this window, so both are the same."
    days = why.regimes.expected_days[regime]
    return (
        f"A spell lasts {days:,.0f} trading days on average."
        if np.isfinite(days)
        else "No spell has ended yet."
    )


def chance_of_contraction(why: Explanation) -> str:
    chances = 1 - why.regimes.normal_ahead(why.result.market.calendar.step)
    return (
        f"The chance of contraction is {chances[0]:.0%} for the next day, and {chances[-1]:.0%} "
        "at the end of the step."
    )


def return_name(why: Explanation) -> str:
    """What the market implies is a return over cash. A past average has cash's return in it."""
    model = why.policy.forecaster
    return "return over cash" if model and model.uses_neutral_weights else "total return"


def how_forecast(why: Explanation) -> str:
    """What the forecast in use assumes, and what the regimes said if it heeds them."""
    if (model := why.policy.forecaster) is None:
        return (
            "A fixed portfolio forecasts nothing: it goes back to its weights whatever the "
            "regime. Choose another strategy to see a forecast at work."
        )
    said = f" {chance_of_contraction(why)}" if model.uses_regimes else ""
    if "Regimes" in why.returns:
        said += " “Regimes” is from past total returns, which the blend takes as over cash."
    return f"The forecast is from {model.name}. {model.assumes}{said}"


def present_forecast(why: Explanation, asset: str, versus: str | None) -> str:
    lead = why.expected_lead(asset, versus)
    return (
        f"The forecast on {long_date(why.day)} has {asset} {'trail' if lead < 0 else 'beat'} "
        f"{versus or 'cash'} by {figure(abs(lead), 'percent')} a year."
    )


def listed_view(view: View) -> str:
    return view_sentence(view) + (" It moves correlated funds too." if view.spread else "")


def how_often_bearish(view: View, effects: ViewEffects) -> str:
    """For an absolute view, which the forecast may pass in either direction."""
    below, dates = effects.below_forecast(view)
    if not below:
        return "That is never below the forecast."
    return (
        f"That is below the forecast, and so counts against {view.asset}, on {below} of {dates} "
        f"rebalances ({below / dates:.0%})."
    )


def period_table(effects: ViewEffects) -> pd.DataFrame:
    """The named funds' average weights and the results, without the views and with them."""
    weights = effects.average_weights.rename(index="Average weight of {}".format)
    both = {"Without": effects.without.strategy, "With": effects.result.strategy}
    results = metrics_table([replace(each, name=name) for name, each in both.items()])
    return pd.concat([percents(weights), results])


def views_table(why: Explanation, without: Backtest) -> pd.DataFrame:
    """The forecast and the weights on one date, in the backtest without the views and with them."""
    moved: dict[str, tuple[Iterable[float], Iterable[float]]] = {
        return_name(why).capitalize(): (why.returns.iloc[:, -2], why.returns.iloc[:, -1]),
        "Weight": (Explanation(without, why.number).after, why.after),
    }
    return pd.DataFrame(
        {
            name: [
                f"{figure(old, 'percent')} → {figure(new, 'percent')} "
                + f"({difference(new, old, 'percent')})".replace(" ", "\u00a0")
                for old, new in zip(before, after, strict=True)
            ]
            for name, (before, after) in moved.items()
        },
        index=why.returns.index,
    )


def quality_sentence(scores: Mapping[str, float]) -> str:
    if any(map(math.isnan, scores.values())):
        return "There is nothing to score: the portfolio did not move."
    least = figure(min(scores.values()), "ratio")
    best = [FORECAST_NAMES[key] for key, loss in scores.items() if figure(loss, "ratio") == least]
    if len(best) == len(scores):
        return "The forecasts scored the same."
    return (
        f"{listing(f'“{name}”' for name in best)} came closest over this period. That is one "
        "history, and a closer forecast of risk need not earn more."
    )
