"""What kind of fund something is: as the advisor stated, as is known of it, or as its name says."""

import re
from collections.abc import Sequence
from typing import Protocol

from roboadvisor.funds.allocation import MUNICIPAL, US_STOCKS
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.names import FUND_WORDS, MUNICIPAL_WORDS, known_company
from roboadvisor.funds.taxes import (
    Dividends,
    is_mutual_fund,
    tracked_index,
    usual_dividends,
    usual_partner,
)

_COMPANY_OR_COUPON = re.compile(
    r" (inc|incorporated|corp|corporation|co|company|plc|ltd|nv|sa|ag|adr|com|common)\b|\d ?%",
    re.IGNORECASE,
)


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
    return _seems_municipal(asset.symbol, f"{asset.name} {asset.asset_class}")


def is_municipal_holding(
    symbol: str, description: str, counts_as: str | None, assets: Sequence[Stated]
) -> bool:
    """As the model's asset is, or the well-known fund; else by its name, or what it counts as."""
    if own := next((each for each in assets if each.symbol == symbol), None):
        return is_municipal(own)
    if _seems_municipal(symbol, f"{symbol} {description}"):
        return True
    counted = (each for each in assets if each.symbol == counts_as)
    return known_fund(symbol) is None and any(map(is_municipal, counted))


def _seems_municipal(symbol: str, description: str) -> bool:
    if fund := known_fund(symbol):
        return fund.kind in MUNICIPAL
    return bool(MUNICIPAL_WORDS.search(description))


def is_unknown_fund(symbol: str, description: str) -> bool:
    """Whether it may be a share class of some fund, for all that its symbol and name show."""
    if known_fund(symbol) or known_company(symbol):
        return False
    if is_mutual_fund(symbol) or FUND_WORDS.search(described := f"{symbol} {description}"):
        return True
    return not _COMPANY_OR_COUPON.search(described)


def as_good_as(symbol: str, model: Sequence[str]) -> str | None:
    """The fund of the model that a holding is as good as, if any is.

    That is another share class, a fund on its index or, for an index fund, a fund of its kind.
    """
    if (held := known_fund(symbol)) is None:
        return None
    funds = {each: fund for each in model if (fund := known_fund(each))}
    same = [each for each, fund in funds.items() if fund.family == held.family]
    if held.is_index_fund:
        large = ("S&P 500", US_STOCKS)
        for kind in (held.kind, *(large if held.kind in large else ())):
            same += [each for each, fund in funds.items() if fund.kind == kind]
    return next(iter(same), None)


def dividends_of(asset: Stated, defensive: bool) -> Dividends:
    usual = usual_dividends(asset.symbol, defensive)
    return Dividends(
        usual.yearly if asset.dividend_yield is None else asset.dividend_yield,
        usual.qualified if asset.qualified is None else asset.qualified,
        is_municipal(asset),
    )


def partner_of(asset: Stated) -> str | None:
    """One on the fund's own index is none, although it may have been saved as its partner."""
    partner = asset.partner or usual_partner(asset.symbol)
    return partner if partner and tracked_index(partner) != tracked_index(asset.symbol) else None
