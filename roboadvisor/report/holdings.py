"""A client's holdings and their yearly cost, by the names that the client knows."""

import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from roboadvisor._support.formatting import DASH, exact, listing
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Position
from roboadvisor.market.universe import Universe
from roboadvisor.planning.costs import YearlyCost, expense_ratio
from roboadvisor.planning.holdings import Holding, holdings_of
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.portfolios import Portfolio, is_fee_assumed, portfolios
from roboadvisor.planning.valuations import bare_household
from roboadvisor.readers.fund_table import NAME, RATIO, SYMBOL
from roboadvisor.trading.unmodelled import TAXED_GAIN, UNKNOWN_GAIN, Weighed, weighed
from roboadvisor.trading.valuation import Valuation

UNKNOWN = "Unknown"
LONGEST_TICKER = 7  # a CUSIP or a name is longer
_INITIALS = {
    "US",
    "USA",
    "USD",
    "ETF",
    "ADR",
    "REIT",
    "TIPS",
    "ESG",
    "MSCI",
    "FTSE",
    "EAFE",
    "II",
    "III",
}
_SMALL = {"OF", "AND", "FOR"}


def class_names(universe: Universe) -> dict[str, str]:
    """What each of the model's funds stands for. Two of one kind also show their symbols."""
    names = {asset.symbol: asset.name or asset.symbol for asset in universe.assets}
    times = Counter(names.values())
    return {s: name if times[name] == 1 else f"{name} ({s})" for s, name in names.items()}


def fund_name(inputs: ClientInputs, symbol: str, firm: Firm) -> str:
    """The advisor's name for it, or else the best that is known; empty if that is its symbol."""
    known = inputs.price_list.look_through.name(_position(inputs, symbol))
    name = firm.facts(symbol).name or _in_title_case(known)
    return "" if name.upper() == symbol.upper() else name


def symbol_and_name(inputs: ClientInputs, symbol: str, firm: Firm) -> tuple[str, str]:
    """For a narrow column and a wide one. What has no symbol goes by its name alone."""
    name = fund_name(inputs, symbol, firm)
    is_a_name = " " in symbol and len(symbol) > LONGEST_TICKER
    return ("", name or _in_title_case(symbol)) if is_a_name else (symbol, name)


def spoken_name(position: Position) -> str:
    """A ticker, or else the name, since nobody knows a bond by its CUSIP."""
    is_ticker = 0 < len(position.symbol) <= LONGEST_TICKER
    return position.symbol if is_ticker else _in_title_case(position.description or position.name)


def _position(inputs: ClientInputs, symbol: str) -> Position:
    return _positions(inputs).get(symbol.upper()) or Position(symbol)


@once
def _positions(inputs: ClientInputs) -> dict[str, Position]:
    """By name in capitals: as a broker describes it, or else as the model names it."""
    found = [Position(a.symbol, description=a.name or "") for a in inputs.market.universe.assets]
    found += [e for account in inputs.client.accounts for e in account.positions if e.description]
    return {each.name.upper(): each for each in found}


def _in_title_case(description: str) -> str:
    """Brokers write in capitals. Initials, such as "ETF" and "S&P", stay so."""

    def word(match: re.Match[str]) -> str:
        stays = match[0] in _INITIALS or not re.search("[AEIOUY]", match[0])
        return (
            match[0] if stays else match[0].lower() if match[0] in _SMALL else match[0].capitalize()
        )

    return (
        re.sub(r"(?<![\w&])[A-Z][A-Z']+(?![\w&])", word, description)
        if description.isupper()
        else description
    )


def made_of(inputs: ClientInputs, holding: Holding) -> str:
    """In a few words: "US stocks", "Single stock" or "60% stocks, 40% bonds"."""
    if holding.is_single_stock:
        return "Single stock"
    if not holding.is_known:
        return UNKNOWN
    universe, funds = inputs.market.universe, holding.mix.funds
    if holding.role in ("fund", "count"):
        return class_names(universe)[universe.symbols[int(funds.argmax())]]
    shares = {name: share for name, share in holding.mix.classes._asdict().items() if share >= 0.05}
    if len(shares) == 1:
        return next(iter(shares)).capitalize()
    return ", ".join(f"{share:.0%} {name}" for name, share in shares.items())


def holdings_table(inputs: ClientInputs, valued: Valuation, firm: Firm) -> pd.DataFrame:
    """One account's holdings, its cash and its total."""
    *held, cash = holdings_of(inputs, valued)
    rows = [
        (
            *symbol_and_name(inputs, each.symbol, firm),
            made_of(inputs, each),
            exact(round(each.position.quantity, 4)) if each.position.quantity else "",
            inputs.money(each.value),
        )
        for each in held
    ]
    if round(cash.value):
        rows.append(("Cash", "", "", "", inputs.money(cash.value)))
    rows.append(("Total", "", "", "", inputs.money(sum(each.value for each in (*held, cash)))))
    columns = ["Holding", "Name", "Made of", "Shares", "Value"]
    return pd.DataFrame(rows, columns=columns).set_index("Holding")


def kept_holdings(portfolio: Portfolio) -> list[Holding]:
    """Those of the accounts that are traded, the largest first."""
    kept = (each for each in portfolio.holdings if each.role == "keep")
    return sorted((each for each in kept if not each.account.left_out), key=lambda e: -e.value)


@once
def kept_choices(inputs: ClientInputs) -> list[Weighed]:
    outside = weighed(inputs.price_list, bare_household(inputs), inputs.today)
    return [each for each in outside if each.holding.action == "keep"]


def kept_table(inputs: ClientInputs) -> pd.DataFrame:
    """What is kept in the accounts that are traded, and why."""
    kept = kept_choices(inputs)
    rows = [(e.account.title, _why_kept(inputs, e), inputs.money(e.holding.value)) for e in kept]
    names = [spoken_name(each.holding.position) for each in kept]
    return pd.DataFrame(rows, names, ["Account", "Why", "Value"])


def has_another_reason(kept: Weighed) -> bool:
    """Than its tax, for being kept."""
    return kept.suggested.action == "keep" and kept.reason not in (TAXED_GAIN, UNKNOWN_GAIN)


def _why_kept(inputs: ClientInputs, kept: Weighed) -> str:
    if has_another_reason(kept):
        return kept.reason
    gain, least, most = kept.if_sold
    if gain is not None and gain >= 1:
        tax = " to ".join(dict.fromkeys(map(inputs.money, (least, most))))
        return f"A sale would owe about {tax} in tax on a gain of {inputs.money(gain)}"
    if gain is None:
        return "Its cost is not known, and a sale may be taxed"
    return "By choice, and not for tax"


def fee_basis(inputs: ClientInputs) -> str:
    """Which money the advisory fee is charged on."""
    now, proposed = portfolios(inputs)
    if not proposed.fee_rate:
        return "No advisory fee is included in the proposed cost."
    free = {
        "the holdings that are kept": kept_holdings(proposed),
        "an account that is left out": any(each.account.left_out for each in proposed.holdings),
    }
    said = "The proposed fee is charged on all of the money."
    if names := [name for name, is_there in free.items() if is_there]:
        said = f"The proposed fee is not charged on {listing(names, 'or on')}."
    if is_fee_assumed(inputs) and now.billed >= 1:
        said += " The same fee is applied to what is held now, for comparison."
    return said


def total_cost(inputs: ClientInputs, cost: YearlyCost) -> str:
    return _amount(inputs, cost.total, is_partial=bool(cost.unknown))


def _amount(inputs: ClientInputs, known: float, is_partial: bool) -> str:
    if not is_partial:
        return inputs.money(known)
    return f"At least {inputs.money(known)}" if round(known) else UNKNOWN


def costs_table(inputs: ClientInputs, now: YearlyCost, proposed: YearlyCost) -> pd.DataFrame:
    def column(cost: YearlyCost) -> dict[str, str]:
        rate, billed = exact(cost.portfolio.fee_rate, "percent"), cost.portfolio.billed
        basis = f" ({rate} of {inputs.money(billed)})" if cost.fee else ""
        rows = {"Advisory fee": inputs.money(cost.fee) + basis} if now.fee or proposed.fee else {}
        rows["Funds' own expenses"] = _amount(inputs, cost.expenses, bool(cost.unknown))
        rows["Total a year"] = total_cost(inputs, cost)
        return rows if cost.portfolio.has_money else dict.fromkeys(rows, DASH)

    return pd.DataFrame({"Now": column(now), "Proposed": column(proposed)})


def unknown_sentence(inputs: ClientInputs, now: YearlyCost, proposed: YearlyCost) -> str:
    """What the totals leave out; empty if nothing."""
    if not (unknown := now.unknown | proposed.unknown):
        return ""
    amounts = [
        f"{inputs.money(money)} ({cost.portfolio.share(money):.0%} of the money) {when}"
        for cost, when in ((now, "now"), (proposed, "as proposed"))
        if (money := sum(cost.unknown.values()))
    ]
    return (
        f"The expense ratio is unknown for {listing(unknown)}, so the totals leave out the "
        f"expenses on {listing(amounts)}."
    )


def funds_table(
    inputs: ClientInputs, now: YearlyCost, proposed: YearlyCost, firm: Firm
) -> pd.DataFrame:
    """Each fund, with its expense ratio and the money in it before and after."""
    sides = now.values, proposed.values
    stocks = {each.symbol for each in now.portfolio.securities if each.is_single_stock}
    symbols = [symbol for symbol in {**proposed.values, **now.values} if symbol not in stocks]
    ratios = {**now.ratios, **proposed.ratios}
    rows = [
        (
            *symbol_and_name(inputs, symbol, firm),
            _ratio(ratios[symbol]) if symbol in ratios else UNKNOWN,
            *(inputs.money(side[symbol]) if symbol in side else DASH for side in sides),
        )
        for symbol in symbols
    ]
    columns = ["Fund", "Name", "Expense ratio", "Now", "Proposed"]
    return pd.DataFrame(rows, columns=columns).set_index("Fund")


def _ratio(ratio: float) -> str:
    return max(f"{ratio:.2%}", exact(ratio, "percent"), key=len) if ratio else "None"


def facts_table(inputs: ClientInputs, symbols: Iterable[str], firm: Firm) -> pd.DataFrame:
    """The names and expense ratios, to edit."""
    rows = []
    for symbol in sorted(set(symbols)):
        ratio = expense_ratio(inputs, _position(inputs, symbol), firm)
        percent = None if ratio is None else float(f"{100 * ratio:.12g}")
        rows.append((symbol, fund_name(inputs, symbol, firm), percent))
    columns = {SYMBOL: str, NAME: str, RATIO: float}
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)
