"""The Explorer's first sentences: what the portfolio is, what it did, and why."""

import math

from roboadvisor._support.formatting import brief, change, count, figure, joined, listing, long_date
from roboadvisor.backtest.gap import gap_to, leading_return, return_of_average_weights
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.policies.strategies import policy_for
from roboadvisor.report.wording import side_names
from roboadvisor.scenario.groups import REBALANCING_NAMES

PURPOSE = "See what a portfolio strategy would have done, then turn it into a client's trades."
_LONGEST_NAME = 24  # of a benchmark, in a sentence that must leave room for the chart


def summary(result: Backtest, other: Performance) -> str:
    return joined(_outcome(result, other), _causes(result, other))


def how_the_gap_is_split(result: Backtest) -> str | None:
    """For the help beside the summary. It also gives the other usual measure of timing."""
    if not _times(result) or (gap := gap_to(result, result.strategy)) is None:
        return None
    lead = _points(gap.strategy) - _points(return_of_average_weights(result))
    return (
        "Between the benchmark and the strategy stands Compare's same-risk mix: your funds at "
        "their first neutral weights, mixed to the strategy's volatility. The step to that mix is "
        "put down to holding other funds. The rest is timing, which includes every tilt among the "
        "funds. Against a fixed mix of its own average weights, which only hindsight knows, the "
        f"strategy made {change(lead / 100, 'percent')} a year."
    )


def _outcome(result: Backtest, other: Performance) -> str:
    held, universe = result.simulation.holdings.mean(axis=0), result.market.universe
    every = REBALANCING_NAMES[result.scenario.period.rebalance_every].lower()
    traded = f"rebalanced {every}" if result.scenario.plan.band is None else "kept within bands"
    if result.scenario.taxes.is_managed:
        traded = "managed for tax"

    def money(amount: float) -> str:
        return figure(amount, "money", result.market.source.currency)

    start, flow = money(other.amount), other.contribution
    if flow:
        start += f" {'plus' if flow > 0 else 'less'} {money(abs(flow))} a month"
    end, others, name = result.runs_out_on, other.runs_out_on, brief(other.name, _LONGEST_NAME)
    own = f"run out on {long_date(end)}" if end else f"become {money(result.balance.iloc[-1])}"
    if result.strategy.tax and not end:
        own = f"left {money(result.balance.iloc[-1])} after tax"
    beside = (
        f"while in {name} it ran out on {long_date(others)}"
        if others
        else f"against {money(other.balance.iloc[-1])} in {name}"
    )
    funds, growth = count(int((held > 5e-4).sum()), "fund"), float(held @ ~universe.defensive)
    return (
        f"“{result.name}” holds {funds}, on average {growth:.0%} {side_names(universe)[0]}, "
        f"{traded}: {start} would have {own}, {beside}."
    ).replace("….", "…")


def _causes(result: Backtest, other: Performance) -> str:
    """Each part is a difference of figures as they are shown, so the parts add up."""
    if not _times(result) or (gap := gap_to(result, other)) is None:
        return ""
    name = leading_return(other)
    whole = _points(result.strategy.metrics[name]) - _points(other.metrics[name])
    benchmark, mix, strategy = map(_points, (gap.benchmark, gap.same_risk_mix, gap.strategy))
    parts = {"holding other funds": mix - benchmark, "timing": strategy - mix}
    if other.tax:
        parts["tax"] = whole - (strategy - benchmark)
    if math.isnan(whole + sum(parts.values())):
        return ""
    causes = listing(f"{_signed(size)} from {cause}" for cause, size in parts.items())
    return f"The gap is {_signed(whole)} points a year: {causes}."


def _times(result: Backtest) -> bool:
    return policy_for(result.scenario).forecaster is not None


def _points(rate: float) -> float:
    return round(100 * rate, 1)


def _signed(points: float) -> str:
    return f"{points:+,.1f}".replace("-", "−") if abs(points) > 0.01 else "0.0"
