"""The answer to one of the Explorer's questions."""

from collections.abc import Mapping

from roboadvisor._support.formatting import difference, exact, figure
from roboadvisor.backtest.differences import bootstrap
from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.questions import CAP
from roboadvisor.backtest.result import Backtest
from roboadvisor.report.comparison import money_outcome


def answer(question: str, result: Backtest, baseline: Backtest) -> str:
    """One sentence from the figures of a question's two backtests."""
    now, then, plan = result.strategy.metrics, baseline.strategy.metrics, result.scenario.plan
    currency = result.market.source.currency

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
    moved = {"+": f"added {gap[1:]} of", "-": f"cost {gap[1:]} of"}.get(gap[0], "cost no")
    kind = "after-tax return" if result.strategy.tax else "return"
    effect = f"{moved} {kind} a year ({' against '.join(both('cagr'))})"
    if result.strategy.contribution:
        effect = money_outcome(result.strategy, baseline.strategy, currency)
    match question:
        case "tax":
            return _managing(now, then, currency, took("volatility", "volatility"))
        case "cap":
            found = f"A {CAP:.0%} cap {effect} and {took('max_drawdown', 'the max drawdown')}"
        case "glide":
            glide = f"Gliding to {exact(plan.target_share or 0, 'percent')} defensive"
            found = f"{glide} {effect} and {took('volatility', 'volatility')}"
        case "horizon":
            ahead = f"Planning {plan.horizon} steps ahead rather than one"
            found = f"{ahead} {effect} and {took('turnover', 'annual turnover')}"
        case _:
            instead = "Risk budgeting in place of mean-variance"
            found = f"{instead} {effect} and {took('volatility', 'volatility')}"
    return f"{found}; {_luck(result, baseline)}."


def _managing(now: Mapping[str, float], then: Mapping[str, float], currency: str, risk: str) -> str:
    """Managing also trades less, so only a part of what it leaves is tax saved."""

    def money(amount: float) -> str:
        return figure(abs(amount), "money", currency)

    lead, extra_tax = (round(now[name]) - round(then[name]) for name in ("after_sale", "tax_paid"))
    rest = lead + extra_tax
    return (
        f"Managing left {money(lead)} {'less' if lead < 0 else 'more'}. It paid {money(extra_tax)} "
        f"{'more' if extra_tax > 0 else 'less'} tax ({money(now['tax_paid'])} against "
        f"{money(then['tax_paid'])}), and {'lost' if rest < 0 else 'gained'} {money(rest)} by "
        f"holding a different portfolio and paying at other times. That {risk}."
    )


def _luck(result: Backtest, baseline: Backtest) -> str:
    if (leads := bootstrap(result.strategy, baseline.strategy)) is None:
        return "under a year is too short to tell that from luck"
    if not (lead := leads["sharpe"]).is_clear:
        return "per unit of risk, any difference could be luck"
    return f"per unit of risk it did {'better' if lead.low > 0 else 'worse'}, by more than luck"
