"""The sentences that go with every backtest, on screen and in exports."""

import math
from collections.abc import Collection
from typing import Any

from roboadvisor._support.formatting import count, exact, figure, listing, long_date
from roboadvisor.backtest.pins import as_pin, taxed_alike
from roboadvisor.backtest.result import Backtest
from roboadvisor.funds.allocation import classes_of
from roboadvisor.funds.catalog import known_fund
from roboadvisor.market.universe import Universe
from roboadvisor.report.risk_free import risk_free_note
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.groups import REBALANCING_NAMES, STRATEGY_NAMES, AccountSettings
from roboadvisor.scenario.portfolios import spelled
from roboadvisor.scenario.taxes import TAX_NAMES, TaxSettings

SWEEPS_ARE_HINDSIGHT = (
    "The best result of a sweep is hindsight: it was picked after seeing these prices, and is "
    "unlikely to stay best."
)
EVEN_DRAG = "Returns, ratios and falls are net of all the tax, spread evenly like a fee."
PINS_FOLLOW = "A pin is run on the present dates, money, risk-free rate and tax rates."


def period(result: Backtest) -> str:
    days = result.strategy.days
    return result.market.source.dated(f"{long_date(days[0])} to {long_date(days[-1])}")


def net_of(account: AccountSettings, tax: str = "") -> str:
    """As in "net of 5 bp trading cost, before advisory fees and taxes"."""
    cost = f"{exact(account.cost, 'basis points')} trading cost" if account.cost else ""
    fee = f"a {exact(account.fee, 'percent')} yearly fee" if account.fee else ""
    charges = {"trading costs": cost, "advisory fees": fee, "taxes": tax}
    sides = {
        "net of": [charge for charge in charges.values() if charge],
        "before": [name for name, charge in charges.items() if not charge],
    }
    return ", ".join(f"{word} {listing(items)}" for word, items in sides.items() if items)


def basis(result: Backtest) -> str:
    """The label of a backtest: hypothetical, net of what, and with which borrowed history."""
    tax = _tax(result.scenario.taxes)
    clauses = net_of(result.scenario.account, tax)
    on = " on simulated prices in made-up years" if result.market.source.is_simulated else ""
    sentence = f"Hypothetical backtest{on}, {clauses}.{' Not tax advice.' if tax else ''}"
    return f"{sentence} {result.market.borrowed_summary}".strip()


def _tax(taxes: TaxSettings) -> str:
    rates = "/".join(exact(rate, "percent") for rate in (taxes.ordinary_rate, taxes.capital_rate))
    return f"estimated tax at {rates}" if taxes.is_taxed else ""


def tax_note(result: Backtest) -> str:
    """How the tax was worked out."""
    taxes = result.scenario.taxes
    how = "It trades as before tax, and sells its oldest lots first"
    if taxes.is_managed:
        kept = "weights" if taxes.fund_bands else "growth share"
        how = f"It pays tax only to stay near its model's {kept}"
        if taxes.gains_budget is not None:
            budget = figure(taxes.gains_budget, "money", result.market.source.currency)
            how += f", on at most {budget} of gains a year"
        if taxes.harvest:
            how += ", and harvests losses"
    if taxes.carried_losses:
        carried = figure(taxes.carried_losses, "money", result.market.source.currency)
        how += f". It starts with {carried} of losses carried forward"
    return (
        f"One taxable account, at flat US rates of {exact(taxes.ordinary_rate, 'percent')} on "
        f"ordinary income and {exact(taxes.capital_rate, 'percent')} on long-term gains. {how}. "
        "Each year's tax is paid from it early in the next, and on the last day everything is "
        "sold. These are estimates, and not tax advice."
    )


def metrics_note(result: Backtest) -> str:
    note, universe = risk_free_note(result), result.market.universe
    if "60/40" in result.benchmarks:
        growth, defensive = (universe.symbols[asset] for asset in universe.leading_pair)
        note += f" 60/40 holds {growth} and {defensive}."
    note += " Fixed mixes pay the same cost and fee"
    note += "; the index pays none." if "index" in result.benchmarks else "."
    if any(p.model and p.name in result.benchmarks for p in result.scenario.universe.portfolios):
        note += " A model pays that fee, and keeps its own trading cost and rebalancing."
    if not (taxes := result.scenario.taxes).is_taxed:
        return note
    alike = "All are taxed alike" + (", and the mixes managed alike" if taxes.is_managed else "")
    return f"{note} {alike}. {EVEN_DRAG}"


def turbulence_note(hindsight: bool) -> str:
    if hindsight:
        return (
            "Shading marks the turbulent days as fitted on the whole history. That is hindsight: "
            "no decision used it."
        )
    return (
        "Shading shows turbulence as it looked at the time, averaged over ten days. It means "
        "large daily moves, not a recession."
    )


def allocation_title(result: Backtest) -> str:
    return f"Allocation on {long_date(result.strategy.days[-1])}"


def side_names(universe: Universe) -> tuple[str, str]:
    """ "stocks" and "bonds", for each side whose funds are all known to be just that."""

    def named(defensive: bool, kind: str, otherwise: str) -> str:
        sides = zip(universe.symbols, universe.defensive, strict=True)
        funds = [known_fund(symbol) for symbol, side in sides if side == defensive]
        is_all = all(fund and getattr(classes_of(fund.holds), kind) > 0.999 for fund in funds)
        return kind if is_all else otherwise

    return named(False, "stocks", "growth funds"), named(True, "bonds", "defensive funds")


def latest_split(result: Backtest) -> str:
    universe = result.market.universe
    share = float(result.simulation.holdings[-1] @ universe.defensive)
    growth, defensive = side_names(universe)
    return f"{figure(1 - share, 'percent')} {growth}, {figure(share, 'percent')} {defensive}"


def since_pinned(pin: Scenario, scenario: Scenario) -> str:
    changes = differences(taxed_alike(pin, scenario), as_pin(scenario))
    if not changes:
        return f"Now move a control to see what it changes. {PINS_FOLLOW}"
    return f"{'; '.join(changes)}."


def setting_value(name: str, value: Any) -> str:
    """A setting's value as its control shows it."""
    if name == "strategy":
        return STRATEGY_NAMES[value]
    if name == "tax" and value:
        return TAX_NAMES[value].lower()
    if name == "rebalance_every":
        return REBALANCING_NAMES[value].lower()
    if name == "weights":
        return spelled(value) or "the neutral mix"
    if name == "assets":
        return listing([asset.symbol for asset in value], most=5) if value else "the default"
    if name == "delta" and math.isinf(value):
        return "No cap"
    match value:
        case None:
            return "not set"
        case bool():
            return "on" if value else "off"
        case tuple():
            return count(len(value), "item")
        case int() | float():
            return exact(value, SETTINGS[name].control.unit)
    return str(value)


def differences(before: Scenario, after: Scenario) -> list[str]:
    """Each setting that changed: "Risk aversion γ 1.5 → 2"."""
    return [
        f"{SETTINGS[name].control.label}{_changed(name, before[name], value)}"
        for name, value in after.differences(before).items()
    ]


def added_and_removed(before: Collection[str], after: Collection[str]) -> list[str]:
    added = [name for name in after if name not in before]
    removed = [name for name in before if name not in after]
    verbs = {"adding": added, "removing": removed}
    return [f"{verb} {listing(names, most=3)}" for verb, names in verbs.items() if names]


def _changed(name: str, before: Any, after: Any) -> str:
    if name == "portfolios" or (name == "assets" and before and after):
        names = ([getattr(x, "symbol", None) or x.name for x in side] for side in (before, after))
        return f": {', '.join(added_and_removed(*names)) or 'an edit'}"
    if name == "views" and (more := len(after) - len(before)):
        return f": {abs(more)} {'added' if more > 0 else 'removed'}"
    old, new = setting_value(name, before), setting_value(name, after)
    return ": an edit" if old == new else f"{':' if name == 'tax' else ''} {old} → {new}"
