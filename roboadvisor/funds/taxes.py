"""What taxes need to know of well-known funds: dividends, indices and partners."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from roboadvisor.funds.allocation import GOLD, KINDS, MUNICIPAL, OTHER_METALS
from roboadvisor.funds.catalog import FAMILIES, FUNDS, known_fund


class Dividends(NamedTuple):
    yearly: float  # as a share of the value
    qualified: float = 0.0  # the share of them that pays the capital rate
    exempt: bool = False


# Round figures by kind, not market data. Other funds take their side's.
_OF_GROWTH, _OF_DEFENSIVE = Dividends(0.015, 1.0), Dividends(0.03)
OF_MUNICIPAL_BONDS = Dividends(0.025, exempt=True)
_DIVIDENDS = {
    "Developed stocks": Dividends(0.03, 0.7),
    "Emerging stocks": Dividends(0.03, 0.4),
    "International stocks": Dividends(0.03, 0.6),
    "World stocks": Dividends(0.02, 0.8),
    "Real estate": Dividends(0.04),
    "Nasdaq-100": Dividends(0.005, 1.0),
    "US growth stocks": Dividends(0.005, 1.0),
    "US value stocks": Dividends(0.025, 1.0),
    "US dividend stocks": Dividends(0.025, 1.0),
    "US energy stocks": Dividends(0.03, 1.0),
    "Commodities": Dividends(0.02),
    "Cryptocurrency": Dividends(0.0),
    GOLD: Dividends(0.0),
    OTHER_METALS: Dividends(0.0),
    "Emerging bonds": Dividends(0.05),
    "Corporate bonds": Dividends(0.04),
    "High-yield bonds": Dividends(0.06),
    "Multisector bonds": Dividends(0.05),
    **dict.fromkeys(MUNICIPAL, OF_MUNICIPAL_BONDS),
}


def usual_dividends(symbol: str, defensive: bool) -> Dividends:
    """Those of its kind or its side. A fund of several kinds pays those of its parts."""
    if (fund := known_fund(symbol)) is None:
        return _OF_DEFENSIVE if defensive else _OF_GROWTH
    if fund.kind in KINDS:
        return _of_kind(fund.kind)
    parts = [(share, _of_kind(kind)) for kind, share in fund.holds.items()]
    yearly = sum(share * each.yearly for share, each in parts)
    qualified = sum(share * each.yearly * each.qualified for share, each in parts)
    return Dividends(round(yearly, 4), round(qualified / yearly, 2))


def _of_kind(kind: str) -> Dividends:
    is_defensive = KINDS[kind].side in ("bonds", "cash")
    return _DIVIDENDS.get(kind, _OF_DEFENSIVE if is_defensive else _OF_GROWTH)


def usual_partner(symbol: str) -> str | None:
    return fund.partner if (fund := FUNDS.get(symbol.upper())) else None


def tracked_index(symbol: str) -> str:
    """A key that is equal for share classes of one fund, and for funds on one index."""
    return fund.family if (fund := FUNDS.get(symbol.upper())) else symbol.upper()


class SameFunds(NamedTuple):
    """Which funds the wash-sale rule takes for one."""

    taken_for: Mapping[str, str] = {}  # by an unknown fund's name, in capitals

    def key(self, symbol: str) -> str:
        return tracked_index(self.taken_for.get(symbol.upper(), symbol))

    def all_of(self, symbols: Iterable[str]) -> list[tuple[str, ...]]:
        """Each fund, followed by the others that are taken for it."""
        unknown = defaultdict[str, list[str]](list)
        for name, fund in self.taken_for.items():
            unknown[self.key(name)] += [fund.upper(), name]
        found = []
        for symbol in symbols:
            key = self.key(symbol)
            same = dict.fromkeys((*FAMILIES.get(key, ()), *unknown[key]))
            found.append((symbol, *(each for each in same if each != symbol.upper())))
        return found


def is_collectible(symbol: str) -> bool:
    """Whether it holds bullion, which the law taxes as it does stamps and paintings."""
    fund = FUNDS.get(symbol.upper())
    return fund is not None and fund.kind in (GOLD, OTHER_METALS)


def is_mutual_fund(symbol: str) -> bool:
    """Whether it is traded by amount. US mutual funds have five letters, the last an X."""
    return bool(re.fullmatch(r"[A-Za-z]{4}[Xx]", symbol))
