"""What the advisor should know before handing a proposal over. None of it is printed in it."""

from roboadvisor._support.formatting import listing
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import assumed_types
from roboadvisor.households.questionnaire import REVIEW
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import client_orders, model_notices, trade_warnings
from roboadvisor.planning.portfolios import is_fee_assumed
from roboadvisor.planning.projection import goal_projection
from roboadvisor.report import goals, taxes
from roboadvisor.report.account_numbers import masker
from roboadvisor.report.client import as_it_stands, level_change, level_warnings
from roboadvisor.report.pdf.typesetting import unprintable
from roboadvisor.report.people import people_warnings
from roboadvisor.report.trades import caution_sentences
from roboadvisor.trading.notices import account_notices


def unprintable_names(inputs: ClientInputs, firm: Firm) -> str:
    """The characters in what the advisor has typed that the font lacks."""
    client = inputs.client
    typed = [client.name, client.advisor, client.proposal.reason, client.model.name]
    typed += [client.override.reason] if client.override else []
    typed += [firm.name, firm.contact, firm.disclosures]
    typed += [flow.name for flow in client.goal.flows]
    for asset in inputs.market.universe.assets:
        typed += [asset.symbol, asset.name or "", firm.facts(asset.symbol).name]
    for account in client.accounts:
        typed.append(account.name)
        for held in account.positions:
            typed += [held.name, firm.facts(held.name).name or held.description]
    return unprintable(" ".join(typed))


def warnings(inputs: ClientInputs, firm: Firm) -> list[str]:
    """What would make the proposal wrong."""
    cautions = dict.fromkeys(
        caution for each in client_orders(inputs).accounts for caution in each.cautions
    )
    found = [*trade_warnings(inputs), *caution_sentences(list(cautions))]
    found += people_warnings(inputs)
    if (assessment := inputs.client.assessment) and assessment.is_former:
        found.append(REVIEW)
    if lacking := unprintable_names(inputs, firm):
        found.append(f"The PDF's font lacks {lacking[:20]}, which will print as question marks.")
    return found


def omissions(inputs: ClientInputs, firm: Firm) -> list[str]:
    """What the proposal lacks, since it was not entered."""
    now, proposed = yearly_costs(inputs, firm)
    entered = {
        "the firm's name": firm.name,
        "a reason for the change": inputs.client.proposal.reason,
        "an advisory fee": proposed.portfolio.fee_rate,
        "the fee paid now": not is_fee_assumed(inputs),
    }
    lacking = [name for name, given in entered.items() if not given]
    if unknown := now.unknown | proposed.unknown:
        lacking.append(f"an expense ratio for {listing(unknown, 'or', most=4)}")
    return [f"Not entered: {'; '.join(lacking)}."] if lacking else []


def goal_left_out(inputs: ClientInputs) -> str:
    """Empty if the goal is the client's own."""
    example = goals.example_sentence(inputs)
    return example and f"{example} So the proposal leaves the goal out."


def all_notices(inputs: ClientInputs, firm: Firm) -> list[str]:
    """For the command line, which has no earlier steps to show these in their places."""
    has_goal = inputs.client.has_own_goal(inputs.today)
    orders = client_orders(inputs)
    found = [
        *warnings(inputs, firm),
        *omissions(inputs, firm),
        goal_left_out(inputs),
        level_change(inputs),
        as_it_stands(inputs),
        *level_warnings(inputs),
        *assumed_types(inputs.client.accounts),
        *inputs.client.holdings_notices,
        *model_notices(inputs),
        *(f"{each.account.name}: {n}" for each in orders.accounts for n in account_notices(each)),
        *taxes.remarks(inputs),
        *(goal_projection(inputs).notices if has_goal else ()),
        *(level_backtest(inputs).notices if inputs.client.with_backtest else ()),
    ]
    return list(map(masker(inputs.client.accounts), dict.fromkeys(filter(None, found))))
