"""All of a client's money, now and as proposed, in the tables and sentences of page and PDF."""

from collections.abc import Iterable, Sequence

import pandas as pd

from roboadvisor._support.formatting import DASH, change, exact, figure, joined, listing
from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.past_falls import EPISODES, episode_returns, past_falls
from roboadvisor.planning.portfolios import (
    Portfolio,
    bad_year_of,
    portfolios,
    present_portfolio,
)
from roboadvisor.report.client import returns_assumption
from roboadvisor.trading.look_through import OWN_VOLATILITY

VISIBLE = 0.0005
VOLATILITY = "Volatility"
MODEL_NOTE = (
    "Proposed is after today's orders. Model is where the strategy would go if nothing were kept, "
    "and trading were free and untaxed."
)
LARGE_STOCK_NOTE = (
    "The last column is how much lower the yearly volatility of all the money would be with a "
    "broad stock fund in its place."
)


def classes(shown: Iterable[Portfolio]) -> pd.DataFrame:
    """The shares in stocks, bonds, cash and other, with a column for each portfolio."""
    names = [name.capitalize() for name in AssetClasses._fields]
    return pd.DataFrame({each.name: each.classes for each in shown}, names)


def allocation(inputs: ClientInputs, shown: Iterable[Portfolio]) -> pd.DataFrame:
    """The same money seen as the model's funds, cash and other."""

    def column(portfolio: Portfolio) -> list[float]:
        cash = portfolio.share(sum(each.value * each.mix.cash for each in portfolio.holdings))
        other = portfolio.share(sum(each.value * each.mix.other for each in portfolio.holdings))
        return [*portfolio.weights, cash, other]

    rows = [*inputs.market.universe.symbols, "Cash", "Other"]
    return pd.DataFrame({each.name: column(each) for each in shown}, rows)


def visible(shares: pd.DataFrame) -> pd.DataFrame:
    """Without a portfolio that has no money, or a row that none holds."""
    is_held = shares.abs() >= VISIBLE
    return shares.loc[is_held.any(axis=1), is_held.any()]


def comparison_table(inputs: ClientInputs, shown: Iterable[Portfolio]) -> pd.DataFrame:
    assumed = inputs.capital_market

    def column(portfolio: Portfolio) -> dict[str, str]:
        rows = {
            "All of the money": inputs.money(portfolio.total),
            "Expected return a year": figure(portfolio.expected_return(assumed), "percent"),
            VOLATILITY: figure(portfolio.volatility(assumed), "percent"),
        }
        losses = {"A bad year (1 in 20)": bad_year_of(inputs, portfolio)}
        for name, share in (losses | past_falls(inputs, portfolio)).items():
            moved = share * portfolio.total
            in_money = f" ({inputs.money(moved)})" if round(moved) else ""
            rows[name] = figure(share, "percent") + in_money
        return rows if portfolio.has_money else dict.fromkeys(rows, DASH)

    return pd.DataFrame({each.name: column(each) for each in shown})


def large_stocks_table(inputs: ClientInputs, shown: Sequence[Portfolio]) -> pd.DataFrame:
    """Each single stock that is a large share of any of them."""
    found: dict[str, dict[str, tuple[str, ...]]] = {}
    for portfolio in shown:
        for stock in portfolio.large_stocks(inputs.capital_market):
            found.setdefault(stock.holding.symbol, {})[portfolio.name.lower()] = (
                inputs.money(stock.holding.value),
                figure(stock.share, "percent"),
                figure(stock.risk_share, "percent"),
                change(stock.added_volatility, "percent").replace("-", "−"),
            )
    rows = {f"{s}, {when}": row for s, own in found.items() for when, row in own.items()}
    columns = ["Value", "Share of the money", "Share of the risk", "Adds to volatility"]
    return pd.DataFrame(list(rows.values()), list(rows), columns)


def fee_sentence(inputs: ClientInputs) -> str:
    """What the returns that are shown are net of."""
    now, proposed = (exact(each.fee_rate, "percent") for each in portfolios(inputs))
    if not any(each.fee_rate for each in portfolios(inputs)):
        return "Returns are before tax, and no advisory fee is taken off them."
    if now == proposed:
        return f"Returns are net of a {proposed} yearly fee, and before tax."
    return f"Returns are net of a yearly fee of {now} now and {proposed} as proposed, before tax."


def left_out_sentence(inputs: ClientInputs) -> str:
    """Names each account that gets no orders, and says whether the figures count it."""
    left_out = [each for each in inputs.client.accounts if each.left_out]
    said = []
    if own := [each.title for each in left_out if not each.for_a_child]:
        said.append(f"The figures include {listing(own)}, where nothing is traded.")
    if childs := [each.title for each in left_out if each.for_a_child]:
        said.append(f"No figure includes {listing(childs)}, as money for a child or for college.")
    return " ".join(said)


def other_sentence(inputs: ClientInputs) -> str:
    """What is assumed of the money that none of the model's funds is like; empty if it is none."""
    now = present_portfolio(inputs)
    if now.share(sum(abs(each.value) * each.mix.other for each in now.holdings)) < 10 * VISIBLE:
        return ""
    unknown = [each for each in now.securities if not each.is_known]
    among = ""
    if unknown:
        worth = inputs.money(sum(each.value for each in unknown))
        names = listing((each.symbol for each in unknown), most=5)
        among = f" It includes {worth} whose contents are unknown: {names}."
    return (
        "“Other”, such as gold, is expected to earn what cash does. Where it has no prices, it is "
        f"taken to swing by {OWN_VOLATILITY:.0%} a year on its own, and to stand still in past "
        f"falls.{among}"
    )


def comparison_notes(inputs: ClientInputs) -> str:
    market, reached = inputs.market, episode_returns(inputs.market)
    notes = [fee_sentence(inputs), returns_assumption(inputs)]
    if reached:
        notes.append("Past falls are of today's weights, bought at the start and left alone.")
        held = [holding for each in portfolios(inputs) for holding in each.holdings]
        if any(each.role not in ("fund", "cash") for each in held):
            notes.append("A holding with no prices from then moves with funds like it.")
        if any(each.classes.cash >= 10 * VISIBLE for each in portfolios(inputs)):
            notes.append("Cash earns nothing in them.")
    if market.source.is_simulated:
        notes.append("How they would have fared in 2008, 2020 and 2022 needs real prices.")
    elif missed := [name for name in EPISODES if name not in reached]:
        notes.append(f"The prices do not reach {listing(missed, 'or')}.")
    return joined(*notes, other_sentence(inputs), *market.borrowed)
