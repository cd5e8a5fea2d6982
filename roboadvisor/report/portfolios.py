"""All of a client's money, now and as proposed, in the tables and sentences of page and PDF."""

from collections.abc import Iterable, Sequence

import pandas as pd

from roboadvisor._support.formatting import DASH, change, exact, figure, listing
from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.off_target import Cause, OffTarget
from roboadvisor.planning.portfolios import (
    LARGE_STOCK,
    Portfolio,
    bad_year_of,
    present_portfolio,
)
from roboadvisor.report.shocks import loss_or_gain, money_moved
from roboadvisor.report.tables import percents
from roboadvisor.trading.look_through import OWN_VOLATILITY

VISIBLE = 0.0005
VOLATILITY = "Volatility"
MODEL_NOTE = (
    "Proposed is after today's orders. Model is where the strategy would go if nothing were kept, "
    "and trading were free and untaxed."
)
LARGE_STOCK_NOTE = (
    f"Each stock here is over {LARGE_STOCK:.0%} of the money. The last column shows what it adds "
    "to the volatility of the whole, compared with a broad stock fund in its place."
)
_BECAUSE: dict[Cause, str] = {
    "kept": "because of the holdings that are kept",
    "left out": "because of what is left out of the trades",
    "budget": "because the gains are spread over several years",
    "limits": "because the limits on today's trades allow no more",
}


def classes(shown: Iterable[Portfolio]) -> pd.DataFrame:
    """The shares in stocks, bonds, cash and other, for each portfolio that has money."""
    names = [name.capitalize() for name in AssetClasses._fields]
    return pd.DataFrame({each.name: each.classes for each in shown if each.has_money}, names)


def allocation(inputs: ClientInputs, shown: Iterable[Portfolio]) -> pd.DataFrame:
    """The same money seen as the model's funds, cash and other."""

    def column(portfolio: Portfolio) -> list[float]:
        cash = portfolio.share(sum(each.value * each.mix.cash for each in portfolio.holdings))
        other = portfolio.share(sum(each.value * each.mix.other for each in portfolio.holdings))
        return [*portfolio.weights, cash, other]

    rows = [*inputs.market.universe.symbols, "Cash", "Other"]
    return pd.DataFrame({each.name: column(each) for each in shown if each.has_money}, rows)


def weights_table(inputs: ClientInputs, shown: Sequence[Portfolio]) -> pd.DataFrame:
    """The `allocation`, beside the shares of risk now and as proposed."""
    rows, covariance = (
        [*inputs.market.universe.symbols, "Holdings' own risk"],
        inputs.capital_market.covariance,
    )
    risks = {f"{each.name}: share of risk": each.risk_shares(covariance) for each in shown[:2]}
    return percents(
        visible(pd.concat([allocation(inputs, shown), pd.DataFrame(risks, rows)], axis=1))
    )


def visible(shares: pd.DataFrame) -> pd.DataFrame:
    """Without a row that no portfolio holds."""
    return shares[(shares.abs() >= VISIBLE).any(axis=1)]


def comparison_table(inputs: ClientInputs, shown: Iterable[Portfolio]) -> pd.DataFrame:
    assumed = inputs.capital_market

    def column(portfolio: Portfolio) -> dict[str, str]:
        rows = {
            "All of the money": inputs.money(portfolio.total),
            "Expected return a year": figure(portfolio.expected_return(assumed), "percent"),
            VOLATILITY: figure(portfolio.volatility(assumed), "percent"),
            "A bad year (1 in 20)": with_money(inputs, portfolio, bad_year_of(inputs, portfolio)),
        }
        return rows if portfolio.has_money else dict.fromkeys(rows, DASH)

    return pd.DataFrame({each.name: column(each) for each in shown})


def with_money(inputs: ClientInputs, portfolio: Portfolio, share: float) -> str:
    """A loss or a gain, as in "−12.4% (−$1,250)"."""
    moved = share * portfolio.total
    in_money = f" ({money_moved(moved, inputs.currency)})" if round(moved) else ""
    return loss_or_gain(share) + in_money


def large_stocks_table(inputs: ClientInputs, shown: Sequence[Portfolio]) -> pd.DataFrame:
    """Each single stock that is large in any of them. A figure that changes shows both values."""
    assumed = inputs.capital_market

    def cells(portfolio: Portfolio, symbol: str) -> tuple[str, ...]:
        stock = next((each for each in portfolio.securities if each.symbol == symbol), None)
        if stock is None:
            return ("none",) * 4
        return (
            inputs.money(stock.value),
            figure(portfolio.share(stock.value), "percent"),
            figure(portfolio.risk_share(stock, assumed.covariance), "percent"),
            change(portfolio.added_volatility(stock, assumed), "percent").replace("-", "−"),
        )

    large = list(dict.fromkeys(stock.symbol for each in shown for stock in each.large_stocks))
    by_column = (zip(*(cells(each, symbol) for each in shown), strict=True) for symbol in large)
    rows = [[" → ".join(dict.fromkeys(values)) for values in row] for row in by_column]
    columns = ["Value", "Share of the money", "Share of the risk", "Adds to volatility"]
    return pd.DataFrame(rows, large, columns)


def beside_target(off: OffTarget) -> str:
    """As in "above the target of 60%, because of the holdings that are kept"."""
    side = "above" if off.reached > off.target else "below"
    return f"{side} the target of {off.target:.0%}, {_BECAUSE[off.cause]}"


def fee_sentence(shown: Sequence[Portfolio]) -> str:
    """What the returns are net of."""
    now, proposed = (exact(each.fee_rate, "percent") for each in (shown[0], shown[-1]))
    if not any(each.fee for each in shown):
        return "Returns are before tax, and no advisory fee is taken off them."
    if now == proposed:
        is_on_all = all(each.billed > each.total - 1 for each in shown)
        basis = "" if is_on_all else ", where it is charged"
        return f"Returns are net of a {proposed} yearly fee{basis}, and before tax."
    return f"Returns are net of a yearly fee of {now} now and {proposed} as proposed, before tax."


def left_out_sentence(inputs: ClientInputs) -> str:
    """Names each account that gets no orders, and says whether the figures count it."""
    left_out = [each for each in inputs.client.accounts if each.left_out]
    said = []
    if own := [each.title for each in left_out if not each.for_a_child]:
        said.append(f"The figures include {listing(own)}, where nothing is traded.")
    if childs := [each.title for each in left_out if each.for_a_child]:
        said.append(f"No figure includes {listing(childs)}, which is for a child or for college.")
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
        f"taken to swing by {OWN_VOLATILITY:.0%} a year on its own.{among}"
    )
