"""The Explorer's sentences: what the portfolio is and did, and the answer to a question."""

from roboadvisor._support.formatting import count, difference, exact, figure, long_date
from roboadvisor.backtest.differences import bootstrap
from roboadvisor.backtest.metrics import METRICS, Performance
from roboadvisor.backtest.questions import CAP
from roboadvisor.backtest.result import Backtest
from roboadvisor.scenario.groups import REBALANCING_NAMES


def summary(result: Backtest, other: Performance) -> str:
    held = result.simulation.holdings.mean(axis=0)
    growth = float(held @ ~result.market.universe.defensive)
    every = REBALANCING_NAMES[result.scenario.period.rebalance_every].lower()
    traded = f"rebalanced {every}" if result.scenario.plan.band is None else "kept within bands"
    is_taxed = result.strategy.tax is not None
    if result.scenario.taxes.is_managed:
        traded = "managed for tax"

    def money(amount: float) -> str:
        return figure(amount, "money", result.market.source.currency)

    start, flow = money(other.amount), other.contribution
    if flow:
        start += f" {'plus' if flow > 0 else 'less'} {money(abs(flow))} a month"
    end, others = result.strategy.runs_out_on, other.runs_out_on
    own = f"run out on {long_date(end)}" if end else f"become {money(result.balance.iloc[-1])}"
    if is_taxed and not end:
        own = f"left {money(result.balance.iloc[-1])} after tax"
    beside = (
        f"while in {other.name} it ran out on {long_date(others)}"
        if others
        else f"against {money(other.balance.iloc[-1])} in {other.name}"
    )
    return (
        f"This portfolio holds {count(int((held > 5e-4).sum()), 'fund')}, on average {growth:.0%} "
        f"in growth, and is {traded}: {start} would have {own}, {beside}."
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
    if result.strategy.tax and question != "tax":
        effect = effect.replace("a year", "a year after tax")
    match question:
        case "tax":
            currency = result.market.source.currency
            gain = figure(
                abs(lead := round(now["after_sale"]) - round(then["after_sale"])), "money", currency
            )
            paid, unmanaged = (figure(each["tax_paid"], "money", currency) for each in (now, then))
            left = f"left {gain} {'less' if lead < 0 else 'more'}"
            found = f"Managing {left}, paid {paid} in tax against {unmanaged}"
            found += f" and {took('volatility', 'volatility')}"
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
