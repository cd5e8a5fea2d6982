"""What kind of fund something is: as the advisor stated, as is known of it, or as its name says."""

import re
from collections.abc import Iterable
from typing import Protocol

from roboadvisor.funds.catalog import MUNICIPAL_BONDS, known_fund
from roboadvisor.funds.taxes import Dividends, usual_dividends, usual_partner

_DEFENSIVE_WORDS = re.compile(
    r"\b(bonds?|treasury|treas|t-bills?|muni\w*|cds?|money market|fixed income)\b", re.IGNORECASE
)
_CUSIP_OR_MONEY_FUND = re.compile(r"\d{3}[0-9A-Z]{5}\d|[A-Z]{3}XX")


class Stated(Protocol):
    """What the advisor may say of a fund."""

    symbol: str
    name: str | None
    asset_class: str | None
    dividend_yield: float | None
    qualified: float | None
    exempt: bool | None
    partner: str | None


def is_municipal(asset: Stated) -> bool:
    if asset.exempt is not None:
        return asset.exempt
    fund = known_fund(asset.symbol)
    if fund is not None:
        return fund.name == MUNICIPAL_BONDS
    described = f"{asset.name} {asset.asset_class}".casefold()
    return any(word.startswith(("muni", "tax-exempt")) for word in described.split())


def is_municipal_fund(symbol: str, assets: Iterable[Stated]) -> bool:
    """As one of these assets is, if it is among them, and else as far as is known."""
    asset = next((each for each in assets if each.symbol == symbol), None)
    return is_municipal(asset) if asset else usual_dividends(symbol, True).exempt


def dividends_of(asset: Stated, defensive: bool) -> Dividends:
    usual = usual_dividends(asset.symbol, defensive)
    return Dividends(
        usual.yearly if asset.dividend_yield is None else asset.dividend_yield,
        usual.qualified if asset.qualified is None else asset.qualified,
        is_municipal(asset),
    )


def partner_of(asset: Stated) -> str | None:
    return asset.partner or usual_partner(asset.symbol)


def seems_defensive(symbol: str, description: str) -> bool:
    if fund := known_fund(symbol):
        return fund.defensive
    return bool(
        _CUSIP_OR_MONEY_FUND.fullmatch(symbol) or _DEFENSIVE_WORDS.search(f"{symbol} {description}")
    )
