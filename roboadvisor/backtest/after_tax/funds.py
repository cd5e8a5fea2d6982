"""A backtest's funds as the tax rules see them, and what is assumed of them."""

from roboadvisor._support.formatting import exact, listing
from roboadvisor.funds.catalog import SIMULATED_TICKERS, known_fund
from roboadvisor.funds.kinds import dividends_of, partner_of
from roboadvisor.funds.taxes import Dividends, tracked_index, usual_partner
from roboadvisor.market.market import Market
from roboadvisor.market.universe import Universe
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.scenario.universe import Asset


def dividends(universe: Universe) -> list[Dividends]:
    return list(map(dividends_of, universe.assets, universe.defensive.tolist()))


def partner_name(asset: Asset) -> str | None:
    """A simulated fund has a partner if its real one does, but never goes by a real ticker."""
    has_twin = usual_partner(SIMULATED_TICKERS.get(asset.symbol, ""))
    return partner_of(asset) or (f"{asset.symbol} (partner)" if has_twin else None)


def partners(universe: Universe) -> dict[int, str]:
    """Each fund's partner, by the fund's place. One that is held anyway, or taken, cannot serve."""
    taken, found = set(map(tracked_index, universe.symbols)), {}
    for place, asset in enumerate(universe.assets):
        if (name := partner_name(asset)) and tracked_index(name) not in taken:
            taken.add(tracked_index(name))
            found[place] = name
    return found


def tax_notices(market: Market, taxes: TaxSettings) -> list[str]:
    if not taxes.is_taxed:
        return []
    universe, notices = market.universe, []
    guessed = [
        f"{asset.symbol} {exact(each.yearly, 'percent')}"
        for asset, each in zip(universe.assets, dividends(universe), strict=True)
        if asset.dividend_yield is None and known_fund(asset.symbol) is None
    ]
    if guessed:
        notices.append(
            f"These dividend yields are guessed, and taxed: {listing(guessed)}. Set the yield of "
            "any that is wrong."
        )
    if (currency := market.source.currency) != "USD":
        notices.append(f"The prices are in {currency}, and the tax follows US rules all the same.")
    if taxes.is_managed and taxes.harvest:
        paired = partners(universe)
        if alone := [symbol for n, symbol in enumerate(universe.symbols) if n not in paired]:
            notices.append(
                f"Not harvested, for want of a partner outside the funds: {listing(alone)}."
            )
    return notices
