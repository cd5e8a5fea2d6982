"""The Explorer's sentences: what the portfolio is and did, and the answer to a question."""

from roboadvisor._support.formatting import count, difference, exact, figure
from roboadvisor.backtest.differences import bootstrap
from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.questions import CAP
from roboadvisor.backtest.result import Backtest
from roboadvisor.scenario.groups import REBALANCING_NAMES


def summary(result: Backtest) -> str:
    held, account = result.simulation.holdings.mean(axis=0), result.scenario.account
    growth = float(held @ ~result.market.universe.defensive)
    every = REBALANCING_NAMES[result.scenario.period.rebalance_every].lower()
    other = next(iter(result.benchmarks.values()))

    def money(amount: float) -> str:
        return figure(amount, "money", result.market.source.currency)

    own, others = (each.wealth.iloc[-1] * account.amount / 100 for each in (result.strategy, other))
    return (
        f"This portfolio holds {count(int((held > 5e-4).sum()), 'fund')}, on average {growth:.0%} "
        f"in growth, and is rebalanced {every}: {money(account.amount)} would have become "
        f"{money(own)}, against {money(others)} in {other.name}."
    )


def answer(question: str, result: Backtest, baseline: Backtest) -> str:
    """One sentence from the figures of a question's two backtests."""
    now, then, plan = result.strategy.metrics, baseline.strategy.metrics, result.scenario.plan

    def both(name: str) -> tuple[str, str]:
        return figure(now[name], METRICS[name].unit), figure(then[name], METRICS[name].unit)

    def took(name: str, noun: str) -> str:
        after, before = both(name)
        verb = "raised" if now[name] > then[name] else "cut"
        return (
            f"left {noun} at {after}"
            if after == before
            else f"{verb} {noun} from {before} to {after}"
        )

    gap = difference(now["cagr"], then["cagr"], "percent")
    growth = {"+": f"added {gap[1:]} of", "-": f"cost {gap[1:]} of"}.get(gap[0], "cost no")
    effect = f"{growth} growth a year ({' against '.join(both('cagr'))})"
    match question:
        case "cap":
            found = f"A {CAP:.0%} cap {effect} and {took('max_drawdown', 'the worst fall')}"
        case "glide":
            glide = f"Gliding to {exact(plan.target_share or 0, 'percent')} defensive"
            found = f"{glide} {effect} and {took('volatility', 'volatility')}"
        case "horizon":
            ahead = f"Planning {plan.horizon} steps ahead rather than one"
            found = f"{ahead} {effect} and {took('turnover', 'yearly turnover')}"
        case _:
            instead = "Risk budgeting in place of mean-variance"
            found = f"{instead} {effect} and {took('volatility', 'volatility')}"
    return f"{found}; {_luck(result, baseline)}."


def _luck(result: Backtest, baseline: Backtest) -> str:
    if (leads := bootstrap(result.strategy, baseline.strategy)) is None:
        return "under a year is too short to tell that from luck"
    if not (lead := leads["sharpe"]).is_clear:
        return "per unit of risk, any difference could be luck"
    return f"per unit of risk it did {'better' if lead.low > 0 else 'worse'}, by more than luck"
