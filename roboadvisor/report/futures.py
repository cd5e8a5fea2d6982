"""The futures in sentences and tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import (
    DASH,
    Unit,
    count,
    difference,
    exact,
    figure,
    joined,
    listing,
    long_date,
)
from roboadvisor.backtest.futures.markets import BLOCK_DAYS
from roboadvisor.backtest.futures.outcomes import OF_A_MARKET, Lead, Outcomes, lead, lead_in_lasting
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.futures.shocks import Shock, months_of
from roboadvisor.backtest.metrics import METRICS, Metric
from roboadvisor.backtest.result import Backtest
from roboadvisor.funds.shocks import unknown_share
from roboadvisor.market.exposure import kinds_of
from roboadvisor.report.shocks import described, from_the_table, loss_or_gain, money_moved
from roboadvisor.report.tables import Headline, brief
from roboadvisor.report.wording import net_of, setting_value

ALL_METRICS = METRICS | OF_A_MARKET
PAIRED = ("cagr", "balance", "volatility", "max_drawdown", "late_drawdown", "sharpe", "turnover")
LEADS_NOTE = (
    "The strategy less each other portfolio, market by market. The ± is only the error of drawing "
    "so few markets (a 90% interval), and says nothing of how sure the future is."
)
_A_TRADE = 5e-5
_MATTERS = 0.005  # the percentiles of a thousand markets are no finer than a few times this


class Figure(NamedTuple):
    """One number about all the markets: a percentile of a metric."""

    label: str
    metric: str
    percentile: float
    help: str = ""

    def of(self, outcomes: Outcomes) -> float:
        return outcomes.percentile(self.metric, self.percentile)

    @property
    def unit(self) -> Unit:
        return ALL_METRICS[self.metric].unit


_MIDDLE = Figure("Median end", "balance", 50, "The money at the end, in the middle market.")
_BAD = Figure("Bad end", "balance", 10, "One market in ten ends with this much or less.")
_GOOD = Figure("Good end", "balance", 90)
_GROWTH = Figure("Growth a year", "cagr", 50)
_VOLATILITY = Figure("Volatility", "volatility", 50)
_FALL = Figure("Worst fall", "max_drawdown", 90, "One market in ten has a deeper fall from a peak.")
_LATE = Figure(
    "Late fall",
    "late_drawdown",
    90,
    "Within the last two years, one market in ten has a deeper fall from a peak.",
)
_LASTS = Metric("The money lasts", "percent", True, "The share of the markets in which it does.")
_ROWS = {
    "Bad end, 1 in 10": _BAD,
    "Median end": _MIDDLE,
    "Good end, 1 in 10": _GOOD,
    "Growth a year, median": _GROWTH,
    "Volatility, median": _VOLATILITY,
    "Sharpe ratio, median": Figure("", "sharpe", 50),
    "Worst fall, median": _FALL._replace(percentile=50),
    "Worst fall, 1 in 10": _FALL,
    "In the last two years, 1 in 10": _LATE,
    "Turnover a year, median": Figure("", "turnover", 50),
}


def basis(futures: Futures) -> str:
    markets = count(len(futures.strategy), "made-up market")
    on = " from simulated prices" if futures.experiment.real.source.is_simulated else ""
    return f"Hypothetical: {markets}{on}, {net_of(futures.scenario.account)}."


def period(futures: Futures) -> str:
    return f"{long_date(futures.days[0])} to {long_date(futures.days[-1])}"


def summary(futures: Futures) -> str:
    own, account, other = futures.strategy, futures.scenario.account, futures.yardstick[1]

    def money(amount: float) -> str:
        return figure(amount, "money", futures.currency)

    start, years = money(account.amount), count(futures.experiment.outlook.years, "year")
    if flow := account.contribution:
        start += f" {'plus' if flow > 0 else 'less'} {money(abs(flow))} a month"
    if flow < 0 and min(own.chance_of_lasting, other.chance_of_lasting) < 1:
        return (
            f"{start} lasts {years} in {_share(own.chance_of_lasting)} of the markets, against "
            f"{_share(other.chance_of_lasting)} in {other.name}. {_runs_out(own)}"
        ).strip()
    return (
        f"In {years}, {start} becomes a median of {money(_MIDDLE.of(own))}, against "
        f"{money(_MIDDLE.of(other))} in {other.name}. Eight markets in ten end between "
        f"{money(_BAD.of(own))} and {money(_GOOD.of(own))}."
    )


def headlines(futures: Futures, pinned: Outcomes | None) -> list[Headline]:
    key, other = ("pinned", pinned) if pinned else futures.yardstick
    own, currency, found = futures.strategy, futures.currency, []

    def add(metric: Metric, now: float, then: float) -> None:
        moved = difference(now, then, metric.unit, currency)
        value = figure(now, metric.unit, currency)
        found.append(Headline(metric, value, None if moved == DASH else moved, f"vs {brief(key)}"))

    if withdraws := futures.scenario.account.contribution < 0:
        add(_LASTS, own.chance_of_lasting, other.chance_of_lasting)
    for each in (_MIDDLE, _BAD, _FALL, _LATE)[: 3 if withdraws else 4]:
        label = f"{each.label}, 1 in 10" if each.percentile != 50 else each.label
        metric = Metric(label, each.unit, ALL_METRICS[each.metric].higher_is_better, each.help)
        add(metric, each.of(own), each.of(other))
    return found


def gain_and_price(futures: Futures, pinned: Outcomes) -> dict[str, str]:
    """What the strategy gains over the pin and what it pays, from all that clearly differs."""
    own, sides = futures.strategy, dict[bool, list[str]]({True: [], False: []})  # by being a gain
    if own.table.equals(pinned.table):
        return {"No difference": "the two are the same in every market."}

    def add(text: str, now: float, then: float, is_gain: bool, unit: Unit = "percent") -> None:
        sides[is_gain].append(
            text.format(*(figure(x, unit, futures.currency) for x in (now, then)))
        )

    now, then = own.chance_of_lasting, pinned.chance_of_lasting
    if lead_in_lasting(own, pinned).is_clear:
        add("the money lasts in {} of markets, not {}", now, then, now > then)
    growth = lead(own, pinned, "cagr") or Lead(0, 0, 0, 0, 0, 0)
    points = f"{100 * abs(growth.mean):.2f} ± {100 * growth.margin:.2f} points"
    if growth.is_clear and abs(growth.mean) >= 5e-5:
        sides[growth.mean > 0].append(f"{points} of growth a year, on average")
    now, then = _BAD.of(own), _BAD.of(pinned)
    if abs(now - then) > 4 * _MATTERS * max(now, then):
        add("a bad end of {}, not {}", now, then, now > then, "money")
    has_late_years = futures.experiment.outlook.years > 2
    for fall in (_FALL, _LATE) if has_late_years else (_FALL,):
        now, then = fall.of(own), fall.of(pinned)
        if abs(now - then) > 2 * _MATTERS:
            when = " in the last two years" if fall is _LATE else ""
            add(f"a worst fall of {{}}{when}, not {{}}", now, then, now < then)
    now, then = (float(each.table["turnover"].mean()) for each in (own, pinned))
    if abs(now - then) > _MATTERS:
        add("turnover of {} a year, not {}", now, then, now < then)

    if not (sides[True] or sides[False]):
        return {"No gain and no price shows": f"growth differs by {points} a year."}
    gain, price = ("; ".join(sides[side]) or "none that shows" for side in (True, False))
    now, then = _VOLATILITY.of(own), _VOLATILITY.of(pinned)
    risk = (
        f"Some of this is simply {'less' if now < then else 'more'} risk: volatility is "
        f"{figure(now, 'percent')}, not {figure(then, 'percent')}."
    )
    grows = f"it grows more in {_share(growth.above)} of the markets."
    return {
        "Gain": f"{gain}.",
        "Price": f"{price}.",
        "In all": joined(grows, risk if abs(now - then) > 2 * _MATTERS else ""),
    }


def outcomes_table(futures: Futures, pinned: Outcomes | None = None) -> pd.DataFrame:
    def column(each: Outcomes) -> dict[str, str]:
        rows = {
            name: figure(row.of(each), row.unit, futures.currency) for name, row in _ROWS.items()
        }
        if futures.scenario.account.contribution < 0:
            return {_LASTS.label: figure(each.chance_of_lasting, "percent")} | rows
        return rows

    return pd.DataFrame({name: column(each) for name, each in futures.beside(pinned).items()})


def leads_table(futures: Futures, pinned: Outcomes | None, name: str) -> pd.DataFrame:
    metric = ALL_METRICS[name]

    def size(value: float, sign: str = "+") -> str:
        if metric.unit == "money":
            spelled = figure(abs(value), "money", futures.currency)
        else:
            spelled = f"{abs(value) * (100 if metric.unit == 'percent' else 1):.2f}"
        shows = any(digit in spelled for digit in "123456789")
        return ("−" if value < 0 else sign) + spelled if shows else spelled

    def row(found: Lead | None) -> list[str]:
        if found is None:
            return [DASH] * 3
        margin = f" ± {size(found.margin, '')}" if found.margin < float("inf") else ""
        ahead = found.above if metric.higher_is_better else found.below
        return [
            size(found.mean) + margin,
            f"{size(found.low)} to {size(found.high)}",
            _share(ahead),
        ]

    _, *others = futures.beside(pinned).items()
    rows = {key: row(lead(futures.strategy, each, name)) for key, each in others}
    mean = f"{metric.label}{', points' if metric.unit == 'percent' else ''}"
    return pd.DataFrame(rows.values(), list(rows), [mean, "In 8 markets of 10", "Ahead in"])


def assumptions(futures: Futures) -> list[str]:
    """What the futures assume, in plain words."""
    experiment = futures.experiment
    real, outlook, forecaster = experiment.real, experiment.outlook, experiment.forecast_model
    if outlook.returns == "assumed":
        cash, premium = (
            exact(getattr(outlook.assumptions, n), "percent") for n in ("cash_rate", "premium")
        )
        returns = (
            f"Each fund's days are shifted so that cash earns {cash} a year, and the neutral mix "
            f"of growth funds {premium} more, by Goals' method. That favours the neutral mix."
        )
    else:
        returns = "Each fund keeps its past average return. That favours whatever did best."
    expected = zip(real.universe.symbols, experiment.bootstrap.expected_returns(real), strict=True)
    means = listing((f"{symbol} {figure(mean, 'percent')}" for symbol, mean in expected), most=12)
    regimes = (
        "The regimes keep their last real fit." if forecaster and forecaster.uses_regimes else ""
    )
    kind = "simulated" if real.source.is_simulated else "real"
    return [
        f"Each market is made of {kind} days from {long_date(real.days[0])} to "
        f"{long_date(real.days[-1])}, drawn at random in runs of about {BLOCK_DAYS // 21} months. "
        "It keeps their wild days and their correlations. No day is worse than the worst of them, "
        "and no trend lasts for long.",
        f"{returns} Mean returns a year: {means}.",
        joined(
            "The strategy starts from today's model portfolio, and decides at each rebalance from "
            "what that market has shown so far.",
            regimes,
            "The pin and the benchmarks meet the very same markets.",
        ),
        "Money is not adjusted for inflation, and there is no tax. Growth, falls and turnover are "
        "the portfolio's own, as if no money were paid in or drawn. The Sharpe ratio is over the "
        f"risk-free setting ({setting_value('risk_free', futures.scenario.account.risk_free)}), "
        "as in a backtest.",
        "This is a way to compare strategies, and no forecast.",
    ]


def market_sentence(futures: Futures, number: int, market: Backtest) -> str:
    own, worse = market.strategy, _share(futures.strategy.share_worse_than(number))
    if day := own.runs_out_on:
        return (
            f"Market {number} runs out of money on {long_date(day)}; {worse} of the markets go "
            "worse. The weights, falls and trades after that day are the strategy's, with no money."
        )
    became = f"ends with {figure(own.balance.iloc[-1], 'money', futures.currency)}"
    dates = int((market.trades.abs().sum(axis=1) > _A_TRADE).sum())
    return (
        f"Market {number} {became}; {worse} of the markets go worse. Its worst fall is "
        f"{figure(own.metrics['max_drawdown'], 'percent')}, and the strategy trades on {dates} of "
        f"its {count(len(market.trades), 'rebalancing date')}."
    )


def trades_table(market: Backtest) -> pd.DataFrame:
    """In percent of the money, on the dates that have any."""
    trades = market.trades[market.trades.abs().sum(axis=1) > _A_TRADE]
    table = (100 * trades.where(trades.abs() > _A_TRADE / 10)).round(2)
    return table.set_axis(pd.DatetimeIndex(trades.index).strftime("%Y-%m-%d").rename("Date"))


def losses_table(experiment: Experiment, shocks: Sequence[Shock]) -> pd.DataFrame:
    """The model portfolio's loss by fund, if it is bought at the start and left alone."""
    amount, currency = experiment.scenario.account.amount, experiment.real.source.currency
    held = pd.Series(experiment.first_holding, list(experiment.real.universe.symbols))
    losses = pd.DataFrame({shock.name: experiment.losses(shock) for shock in shocks}, held.index)
    table = (amount * losses[held > _A_TRADE]).map(money_moved, currency=currency)
    table.insert(0, "Held", (amount * held).map(lambda value: figure(value, "money", currency)))
    totals = losses.sum().map(lambda x: f"{money_moved(amount * x, currency)} ({loss_or_gain(x)})")
    table.loc["All"] = [figure(amount, "money", currency), *totals]
    return table


def losses_note(experiment: Experiment, shocks: Sequence[Shock]) -> str:
    universe = experiment.real.universe
    is_unknown = np.array([unknown_share(each) > 0 for each in kinds_of(universe)])
    unknown = ""
    if (is_unknown := is_unknown & (experiment.first_holding > _A_TRADE)).any():
        unknown = (
            f"Where {universe.named(is_unknown)} has no prices of its own, no loss is counted for "
            "it, although it could fall far."
        )
    return joined(*map(described, shocks), from_the_table(shocks, experiment.real), unknown)


def afterwards(usual: Futures, shock: Shock, shocked: Outcomes) -> str:
    """The futures that begin with a shock, beside those that do not."""
    own, experiment, said = usual.strategy, usual.experiment, []
    if usual.scenario.account.contribution < 0:
        after, before = (_share(each.chance_of_lasting) for each in (shocked, own))
        other = "as without it" if after == before else f"not {before}"
        said.append(f"the money lasts in {after} of them, {other}")
    for name, each in (("the middle one", _MIDDLE), ("a bad one", _BAD)):
        after, before = (figure(each.of(one), "money", usual.currency) for one in (shocked, own))
        if each.of(own) or each.of(shocked):
            said.append(f"{name} ends with {after}, not {before}")
    is_cut_short = months_of(shock) > 12 * experiment.outlook.years
    end = "They end before the shock does." if is_cut_short else "No rebound is assumed."
    return f"If every market begins so, {'; '.join(said)}. {end}"


def _share(share: float) -> str:
    """Whole percents, but never all or none unless it is so."""
    return (
        "over 99%" if 0.995 <= share < 1 else "under 1%" if 0 < share <= 0.005 else f"{share:.0%}"
    )


def _runs_out(outcomes: Outcomes) -> str:
    if (years := outcomes.median_ruin) is None:
        return ""
    return f"Where it runs out, it typically does so after {years:.1f} years."
