"""A client's holdings in shocks, in the tables and sentences of page and PDF."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import pandas as pd

from roboadvisor._support.formatting import DASH, joined, listing
from roboadvisor.backtest.futures.shocks import OwnShock, Shock
from roboadvisor.market.prices import spelling
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.portfolios import Portfolio
from roboadvisor.planning.shocked_goal import chance_after
from roboadvisor.planning.shocks import Basis, HoldingChange, shocked
from roboadvisor.report.goal_figures import chance
from roboadvisor.report.goals import example_sentence
from roboadvisor.report.portfolios import with_money
from roboadvisor.report.shocks import loss_or_gain, money_moved

LARGEST = 12  # holdings that get a row of their own at first sight


def losses_table(
    inputs: ClientInputs, shown: Sequence[Portfolio], shocks: Sequence[Shock]
) -> pd.DataFrame:
    def cell(portfolio: Portfolio, shock: Shock) -> str:
        change = shocked(inputs, portfolio, shock).change
        return with_money(inputs, portfolio, change) if portfolio.has_money else DASH

    return pd.DataFrame({each.name: {s.name: cell(each, s) for s in shocks} for each in shown})


def chances_table(
    inputs: ClientInputs, shown: Sequence[Portfolio], shocks: Sequence[Shock]
) -> pd.DataFrame:
    def cell(portfolio: Portfolio, shock: Shock | None) -> str:
        found = chance_after(inputs, portfolio, shock)
        return DASH if found is None else chance(found)

    rows = {each.name: each for each in shocks} | {"No shock": None}
    return pd.DataFrame({e.name: {name: cell(e, s) for name, s in rows.items()} for e in shown})


def chances_note(inputs: ClientInputs) -> str:
    wealth = inputs.client.goal.wealth
    return joined(
        "The goal's futures begin with the shock, and then go on as usual, with no rebound. "
        "So the chance also depends on the years after it: a plan that takes less risk in them "
        "makes up a loss less often.",
        "" if wealth is None else f"They start from the {inputs.money(wealth)} entered on Goals.",
    )


def no_goal_sentence(inputs: ClientInputs) -> str:
    return f"It needs the client's own goal. {example_sentence(inputs)}"


def holdings_table(
    inputs: ClientInputs, shown: Sequence[Portfolio], shock: Shock, most: int | None = None
) -> pd.DataFrame:
    """The largest loss first. Holdings beyond the `most` that move furthest share a row."""
    results = [shocked(inputs, each, shock) for each in shown]
    columns = [{spelling(e.holding.symbol): e for e in each.holdings} for each in results]
    changes = {key: each for column in columns[::-1] for key, each in column.items()}

    def moved(key: str) -> list[float]:
        return [column[key].moved for column in columns if key in column]

    def money(amounts: Sequence[float]) -> list[str]:
        return [money_moved(each, inputs.currency) for each in amounts]

    def cell(each: HoldingChange | None) -> str:
        if each is None:
            return DASH
        return "?" if each.basis is Basis.NOTHING else money_moved(each.moved, inputs.currency)

    keys = sorted(changes, key=lambda key: -max(map(abs, moved(key))))
    rest = keys[most:] if most and len(keys) > most + 1 else []
    rows = []
    for key in sorted(keys[: len(keys) - len(rest)], key=lambda key: min(moved(key))):
        holding, change, basis, _ = changes[key]
        cells = (cell(column.get(key)) for column in columns)
        own = "?" if basis is Basis.NOTHING else loss_or_gain(change)
        rows.append([holding.symbol, *cells, own, basis.value])
    if rest:
        sums = [sum(column[key].moved for key in rest if key in column) for column in columns]
        rows.append([f"{len(rest)} more", *money(sums), "", ""])
    if any(each.fee for each in results):
        rows.append(["Advisory fee", *money([-each.fee for each in results]), "", ""])
    rows.append(["In all", *money([each.moved for each in results]), "", ""])
    names = ["Holding", *(each.name for each in shown), "Return", "From"]
    return pd.DataFrame(rows, columns=names).set_index("Holding")


def unknown_sentence(
    inputs: ClientInputs, shown: Sequence[Portfolio], shocks: Sequence[Shock]
) -> str:
    """Names the money that stands still only because nothing is known; empty if there is none."""
    money = defaultdict[str, dict[str, float]](dict)  # by holding and portfolio
    unknown_in = defaultdict[str, dict[Shock, None]](dict)
    for shock, portfolio in product(shocks, shown):
        for holding, _, _, share in shocked(inputs, portfolio, shock).holdings:
            if (amount := abs(holding.value * share)) >= 1:
                name = holding.symbol if share > 0.99 else f"part of {holding.symbol}"
                money[name][portfolio.name], unknown_in[name][shock] = amount, None
    alike = defaultdict[tuple[Shock, ...], list[str]](list)
    for name in sorted(money, key=lambda name: -max(money[name].values())):
        alike[tuple(unknown_in[name])].append(name)

    def sentence(where: Sequence[Shock], names: Sequence[str]) -> str:
        now, *proposed = (
            inputs.money(sum(money[name].get(each.name, 0) for name in names)) for each in shown
        )
        worth = now if proposed in ([], [now]) else f"{now} now, {proposed[0]} as proposed"
        when = (
            f" in {listing(map(_in_a_sentence, where), 'or')}" if len(where) < len(shocks) else ""
        )
        return f"We cannot tell how {listing(names, most=5)} ({worth}) would fare{when}."

    if not (said := [sentence(*each) for each in alike.items()]):
        return ""
    return joined(*said, "No loss is counted on that money, so the true loss may be larger.")


def _in_a_sentence(shock: Shock) -> str:
    return "your own shock" if isinstance(shock, OwnShock) else shock.name.lower()


def method_note(inputs: ClientInputs, shown: Sequence[Portfolio], shocks: Sequence[Shock]) -> str:
    """Where the holdings' returns come from."""
    episodes = [each for each in shocks if not isinstance(each, OwnShock)]
    changes = [e for s in episodes for each in shown for e in shocked(inputs, each, s).holdings]
    bases, said = {each.basis for each in changes}, []
    if inputs.market.source.is_simulated:
        said.append(
            "Simulated prices have no past falls, so each holding has the return that a real "
            "index fund of its kind had then."
        )
    elif Basis.KINDS in bases:
        said.append(
            "In a past fall, a holding has its own return if we have its prices from then, and "
            "otherwise that of an index fund of its kind."
        )
    elif Basis.PRICES in bases:
        said.append("In a past fall, a holding has the return that it had then.")
    if Basis.BETAS in bases:
        said.append("One of no known kind moves with the funds that its prices have followed.")
    held = (e for s in shocks for each in shown for e in shocked(inputs, each, s).holdings)
    if any(each.holding.is_single_stock and each.basis is Basis.KINDS for each in held):
        said.append("A single stock can fall much further than the market that stands in for it.")
    return joined(*said, "Cash earns nothing in a fall.", *inputs.market.borrowed)


def way_down_basis(inputs: ClientInputs, proposed: Portfolio, amount: float) -> str:
    """Which money the way down is about, and what it is net of."""
    rest = proposed.total - amount
    return joined(
        f"For the {inputs.money(amount)} that the strategy manages, taken to start in the model "
        "portfolio. Today's orders may not reach that, so the loss can differ from Proposed's.",
        f"The {inputs.money(rest)} that is kept, left out or in reserve is not in it."
        if rest >= 1
        else "",
        "Net of trading costs and any fee, and before tax.",
    )
