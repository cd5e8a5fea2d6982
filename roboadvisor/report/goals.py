"""A goal projection in words."""

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import DASH, exact, listing, long_date
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.planning.goals import PATHS
from roboadvisor.report.client import money, returns_assumption


def chance(share: float) -> str:
    """A chance in words, never rounded to a certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def goal_figures(analysis: ClientAnalysis) -> dict[str, str]:
    projection = analysis.projection
    wanted = exact(projection.goal.chance, "percent")

    def monthly(amount: float | None) -> str:
        return DASH if amount is None or amount < 0 else money(analysis, amount)

    return {
        "Chance of success": chance(projection.chance).capitalize(),
        "Median at the end": money(analysis, projection.fan[50].iloc[-1]),
        f"Monthly saving for {wanted}": monthly(projection.contribution_needed),
        f"Or withdrawal for {wanted}": monthly(projection.withdrawal_allowed),
    }


def plan_sentence(analysis: ClientAnalysis) -> str:
    projection = analysis.projection
    goal, parts = projection.goal, [f"starts with {money(analysis, projection.wealth)}"]
    if goal.contribution and projection.retires > projection.days[0]:
        parts.append(
            f"saves {money(analysis, goal.contribution)} a month until {goal.retirement:%B %Y}"
        )
    if goal.withdrawal and projection.retires < projection.days[-1]:
        parts.append(
            f"withdraws {money(analysis, goal.withdrawal)} a month until "
            f"{projection.days[-1]:%B %Y}"
        )
    if goal.target:
        parts.append(f"aims to end with {money(analysis, goal.target)}")
    return f"The plan {listing(parts)}, all in today's money.{_left_out(analysis)}"


def _left_out(analysis: ClientAnalysis) -> str:
    if analysis.client.goal.wealth is not None or not analysis.client.accounts:
        return ""
    try:
        kept = sum(each.value for each in analysis.unmodelled if each.action == "keep")
    except InputError:
        return " The holdings cannot be valued, so that starting amount is only an example."
    said = f" It leaves out {money(analysis, kept)} of kept holdings." if kept else ""
    if untraded := [account.name for account in analysis.client.accounts if account.left_out]:
        said += f" It includes {listing(untraded)}, left out of the trades, as if invested alike."
    return said


def verdict(analysis: ClientAnalysis) -> str:
    projection = analysis.projection
    messages = [f"It succeeds in {chance(projection.chance)} of {PATHS:,} simulated futures."]
    if shortfall := projection.shortfall:
        dry = f"runs out in {shortfall.runs_out.year}, and " if shortfall.runs_out else ""
        messages.append(
            f"Where it fails, the money typically {dry}falls short by "
            f"{money(analysis, shortfall.amount)} in all."
        )
    if projection.withdrawal_allowed is not None and projection.withdrawal_allowed < 0:
        messages.append("Even with no withdrawals, the target lacks the chance wanted.")
    return " ".join(messages)


def example_sentence(analysis: ClientAnalysis) -> str:
    """Empty if the goal is the client's own."""
    controls = analysis.client.goal.controls()
    names = analysis.client.goal.still_example(analysis.today)
    if not (labels := [f"the {controls[name].label.lower()}" for name in names]):
        return ""
    return f"{listing(labels).capitalize()} {'are' if labels[1:] else 'is'} still the example's."


def goal_assumptions(analysis: ClientAnalysis) -> str:
    inflation, fee = analysis.client.goal.inflation, analysis.scenario.account.fee
    last_close = analysis.market.days[-1]
    on = "simulated prices" if analysis.market.source.is_simulated else "prices"
    return (
        f"{returns_assumption(analysis)} The projection takes off "
        f"{exact(inflation, 'percent')} inflation and a {exact(fee, 'percent')} yearly fee, and "
        "ignores taxes and trading costs. "
        f"Its risks, with calm and turbulent spells, are fitted on {on} up to "
        f"{long_date(last_close)}. It is hypothetical, and no promise."
    )
