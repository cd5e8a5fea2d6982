"""What becomes of the money, and what the futures assume."""

import pandas as pd

from roboadvisor._support.formatting import (
    DASH,
    brief,
    count,
    difference,
    exact,
    figure,
    joined,
    listing,
    long_date,
)
from roboadvisor.backtest.futures.markets import BLOCK_DAYS
from roboadvisor.backtest.futures.outcomes import Outcomes
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.backtest.metrics import Metric
from roboadvisor.report.futures.figures import (
    ALL_METRICS,
    BAD,
    FALL,
    GOOD,
    GROWTH,
    LATE,
    MIDDLE,
    VOLATILITY,
    Figure,
    share_of_markets,
)
from roboadvisor.report.risk_free import sharpe_note
from roboadvisor.report.tables import Headline
from roboadvisor.report.wording import net_of

_LASTS = Metric("The money lasts", "percent", True, "The share of the markets in which it does.")
_ROWS = {
    "Bad end, 1 in 10": BAD,
    "Median end": MIDDLE,
    "Good end, 1 in 10": GOOD,
    "Annualized return, median": GROWTH,
    "Volatility, median": VOLATILITY,
    "Sharpe ratio, median": Figure("", "sharpe", 50),
    "Max drawdown, median": FALL._replace(percentile=50),
    "Max drawdown, 1 in 10": FALL,
    "In the last two years, 1 in 10": LATE,
    "Annual turnover, median": Figure("", "turnover", 50),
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
        lasts, beside = (share_of_markets(each.chance_of_lasting) for each in (own, other))
        return joined(
            f"{start} lasts {years} in {lasts} of the markets, against {beside} in {other.name}.",
            _runs_out(own),
        )
    return (
        f"In {years}, {start} becomes a median of {money(MIDDLE.of(own))}, against "
        f"{money(MIDDLE.of(other))} in {other.name}. Eight markets in ten end between "
        f"{money(BAD.of(own))} and {money(GOOD.of(own))}."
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
    for each in (MIDDLE, BAD, FALL, LATE)[: 3 if withdraws else 4]:
        label = f"{each.label}, 1 in 10" if each.percentile != 50 else each.label
        metric = Metric(label, each.unit, ALL_METRICS[each.metric].higher_is_better, each.help)
        add(metric, each.of(own), each.of(other))
    return found


def outcomes_table(futures: Futures, pinned: Outcomes | None = None) -> pd.DataFrame:
    def column(each: Outcomes) -> dict[str, str]:
        rows = {
            name: figure(row.of(each), row.unit, futures.currency) for name, row in _ROWS.items()
        }
        if futures.scenario.account.contribution < 0:
            return {_LASTS.label: figure(each.chance_of_lasting, "percent")} | rows
        return rows

    return pd.DataFrame({name: column(each) for name, each in futures.beside(pinned).items()})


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
        "Money is not adjusted for inflation, and there is no tax. Returns, drawdowns and turnover "
        "are the portfolio's own, as if no money were paid in or drawn. "
        + sharpe_note(real, futures.scenario.account.risk_free),
        "This is a way to compare strategies, and no forecast.",
    ]


def _runs_out(outcomes: Outcomes) -> str:
    if (years := outcomes.median_ruin) is None:
        return ""
    return f"Where it runs out, it typically does so after {years:.1f} years."
