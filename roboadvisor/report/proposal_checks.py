"""What the advisor should know before handing a proposal over. None of it is printed in it."""

from roboadvisor._support.formatting import listing
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import assumed_types
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.planning.costs import is_fee_assumed, yearly_costs
from roboadvisor.report import goals, taxes
from roboadvisor.report.client import level_change, level_warnings
from roboadvisor.report.pdf.typesetting import unprintable
from roboadvisor.report.trades import caution_sentences


def unprintable_names(analysis: ClientAnalysis, firm: Firm) -> str:
    """The characters in what the advisor has typed that the font lacks."""
    client = analysis.client
    typed = [client.name, client.advisor, client.proposal.reason]
    typed += [client.override.reason] if client.override else []
    typed += [firm.name, firm.contact, firm.disclosures]
    typed += [flow.name for flow in client.goal.flows]
    for asset in analysis.market.universe.assets:
        typed += [asset.symbol, asset.name or "", firm.facts(asset.symbol).name]
    for account in client.accounts:
        typed.append(account.name)
        for held in account.positions:
            typed += [held.name, firm.facts(held.name).name or held.description]
    return unprintable(" ".join(typed))


def warnings(analysis: ClientAnalysis, firm: Firm) -> list[str]:
    """What would make the proposal wrong."""
    cautions = dict.fromkeys(caution for each in analysis.advice for caution in each.cautions)
    found = [*analysis.trade_warnings, *caution_sentences(list(cautions))]
    if lacking := unprintable_names(analysis, firm):
        found.append(f"The PDF's font lacks {lacking[:20]}, which will print as question marks.")
    return found


def omissions(analysis: ClientAnalysis, firm: Firm) -> list[str]:
    """What the proposal lacks, since it was not entered."""
    now, proposed = yearly_costs(analysis, firm)
    lacking = ["the firm's name"] * (not firm.name)
    lacking += ["a reason for the change"] * (not analysis.client.proposal.reason)
    lacking += ["an advisory fee"] * (not proposed.fee_rate)
    lacking += ["the fee paid now"] * is_fee_assumed(analysis)
    if unknown := now.unknown | proposed.unknown:
        lacking.append(f"an expense ratio for {listing(unknown, 'or', most=4)}")
    return [f"Not entered: {'; '.join(lacking)}."] if lacking else []


def goal_left_out(analysis: ClientAnalysis) -> str:
    """Empty if the goal is the client's own."""
    example = goals.example_sentence(analysis)
    return example and f"{example} So the proposal leaves the goal out."


def all_notices(analysis: ClientAnalysis, firm: Firm) -> list[str]:
    """For the command line, which has no earlier steps to show these in their places."""
    has_goal = analysis.client.has_own_goal(analysis.today)
    found = [
        *warnings(analysis, firm),
        *omissions(analysis, firm),
        goal_left_out(analysis),
        level_change(analysis),
        *level_warnings(analysis),
        *assumed_types(analysis.client.accounts),
        *analysis.client.holdings_notices,
        *analysis.notices,
        *(f"{each.valued.account.name}: {n}" for each in analysis.advice for n in each.notices),
        *taxes.remarks(analysis),
        *(analysis.projection.notices if has_goal else ()),
        *(analysis.backtest.notices if analysis.client.with_backtest else ()),
    ]
    return list(dict.fromkeys(filter(None, found)))
