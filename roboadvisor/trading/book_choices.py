"""Holdings that a book counts as the model's funds, and the closes that its orders may need."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.funds.kinds import partner_of
from roboadvisor.funds.taxes import tracked_index
from roboadvisor.households.household import Mandate, has_costs
from roboadvisor.households.positions import CASH, Account, Holdings
from roboadvisor.households.settings import Treatment
from roboadvisor.market.editing import with_assets
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.market.selection import find_fund, select
from roboadvisor.market.sources import PublicPrices
from roboadvisor.readers.account_table import AccountTable
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.universe import Asset
from roboadvisor.trading.account_settings import mandate_for, symbols_in
from roboadvisor.trading.unmodelled import needing_a_close

Counts: TypeAlias = Sequence[tuple[str, str]]  # each holding, and the fund that it counts as

_NOBODY = Account("Nobody")


def read_counts(text: str) -> Counts:
    """Reads text such as "VOO=VTI,AGG=BND"."""
    pairs = []
    for part in filter(str.strip, text.split(",")):
        holding, _, fund = map(str.strip, part.partition("="))
        if not (holding and fund) or "=" in fund:
            raise InputError(
                f"{quoted(part.strip())} does not say what counts as what; write it as in "
                "VOO=VTI,AGG=BND."
            )
        pairs.append((holding, fund))
    return pairs


def without_counted(scenario: Scenario, prices: Prices, counts: Counts) -> Scenario:
    """The scenario without the funds that are to count as others, unless it lists them itself."""
    if not (names := [name for name, _ in counts]):
        return scenario
    funds = [asset.symbol for asset in select(prices, scenario.universe)[0]]
    if not (both := [fund for name in names if (fund := find_fund(name, funds))]):
        return scenario
    if scenario.universe.assets:
        raise InputError(
            f"{both[0]} is one of the model's funds, so it cannot count as another; take it out "
            "of the assets, or do not count it."
        )
    return with_assets(scenario, [fund for fund in funds if fund not in both])


def counted_as(
    counts: Counts,
    prices: Prices,
    base: Mandate,
    holdings: Holdings,
    table: AccountTable,
    distinct: Iterable[str] = (),
) -> tuple[dict[str, Treatment], list[str]]:
    """The choices, under every spelling that the files use, and a notice of any that is idle.

    Those that are `distinct` are on another index than the fund that they count as.
    """
    wanted: dict[str, tuple[str, str]] = {}
    funds: list[str] = []
    for name, stated in counts:
        funds = funds or [asset.symbol for asset in _assets(prices, base, table)]
        if (fund := find_fund(stated, funds)) is None:
            raise InputError(
                f"{quoted(name)} cannot count as {quoted(stated)}, which is not one of the model's "
                f"funds; choose among {listing(dict.fromkeys(funds), 'or', most=12)}."
            )
        if spelling(name) == spelling(CASH):
            raise InputError("Cash cannot count as a fund; it is invested as it is.")
        if (other := wanted.setdefault(spelling(name), (name, fund))[1]) != fund:
            raise InputError(f"{quoted(name)} counts as both {other} and {fund}; keep one.")
    apart = {spelling(name): name for name in filter(None, map(str.strip, distinct))}
    for key, name in apart.items():
        if key not in wanted:
            raise InputError(f"{quoted(name)} is called distinct, but counts as no fund; count it.")
        if tracked_index(name) == tracked_index(fund := wanted[key][1]):
            raise InputError(f"{name} and {fund} are on one index, so they cannot be distinct.")
    if not wanted:
        return {}, []
    used = {position.name for account in holdings.accounts for position in account.positions}
    choices = {
        name: Treatment(
            action="count", asset=wanted[spelling(name)][1], distinct=spelling(name) in apart
        )
        for name in sorted(used | _on_menus(holdings, table))
        if spelling(name) in wanted
    }
    found = set(map(spelling, choices))
    if idle := [name for key, (name, _) in wanted.items() if key not in found]:
        return choices, [f"No account holds {listing(idle, 'or')}, so nothing was counted for it."]
    return choices, []


def closes_needed(
    prices: Prices,
    base: Mandate,
    holdings: Holdings,
    table: AccountTable,
    choices: Mapping[str, Treatment],
    has_loss_sales: bool = False,
) -> list[str]:
    """The symbols outside the model that may be traded: menus too, and partners after a loss."""
    held = {spelling(each.name) for account in holdings.accounts for each in account.positions}
    partners = filter(None, map(partner_of, _assets(prices, base, table)))
    may_lose = has_loss_sales or any(map(has_costs, holdings.accounts))
    needed = {each for each in partners if may_lose or spelling(each) in held}
    needed |= {each.upper() for each in _listed(table, "sell") if spelling(each) in held}
    return sorted(
        {*needing_a_close(holdings.accounts, choices), *needed, *_on_menus(holdings, table)}
    )


def with_closes(
    prices: Prices,
    base: Mandate,
    holdings: Holdings,
    table: AccountTable,
    choices: Mapping[str, Treatment],
) -> Prices:
    """The prices of a script or a command, with those closes. A file has given all that it has."""
    if prices.source.kind != "yahoo":
        return prices
    symbols = closes_needed(prices, base, holdings, table, choices)
    public = PublicPrices()
    prices = public.with_closes(prices, symbols, None) if symbols else prices
    return public.with_histories(prices, holdings.accounts, menus=symbols)


def _assets(prices: Prices, base: Mandate, table: AccountTable) -> list[Asset]:
    """The funds of the common model, and of any account's own."""
    found = list(select(prices, base.scenario.universe)[0])
    rows = (row for name, row in table.rows.items() if name not in table.problems)
    for item in dict.fromkeys(i for row in rows for i in row if i[0] in ("assets", "model")):
        with suppress(InputError):  # its accounts will report it
            found += select(prices, mandate_for(base, (item,), prices).scenario.universe)[0]
    return found


def _on_menus(holdings: Holdings, table: AccountTable) -> set[str]:
    return _listed(table, "menu") | {s for account in holdings.accounts for s in account.menu}


def _listed(table: AccountTable, column: str) -> set[str]:
    texts = {text for row in table.rows.values() for key, text in row if key == column}
    return {symbol for text in texts for symbol in symbols_in(text, _NOBODY)}
