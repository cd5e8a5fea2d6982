"""What taxes need to know of well-known funds: dividends, indices and partners."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from roboadvisor.funds.catalog import (
    FUNDS,
    GOLD,
    INDEX_OF,
    MUNICIPAL_BONDS,
    ON_INDEX,
    OTHER_METALS,
    known_fund,
)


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
    GOLD: Dividends(0.0),
    OTHER_METALS: Dividends(0.0),
    "Emerging bonds": Dividends(0.05),
    "Corporate bonds": Dividends(0.04),
    "High-yield bonds": Dividends(0.06),
    MUNICIPAL_BONDS: OF_MUNICIPAL_BONDS,
}

_PAIRS = (
    "VTI ITOT, VEA IEFA, VWO IEMG, VNQ SCHH, MUB VTEB, EMB VWOB, LQD VCIT, VXUS IXUS, VT ACWI, "
    "VTV IWD, VUG IWF, VB IJR, VO IJH, HYG JNK, TLT VGLT, IEF VGIT, SHY VGSH"
)
_PARTNERS = dict(pair.split()[::step] for pair in _PAIRS.split(", ") for step in (1, -1))


def usual_dividends(symbol: str, defensive: bool) -> Dividends:
    fund = known_fund(symbol)
    of_its_side = _OF_DEFENSIVE if (fund.defensive if fund else defensive) else _OF_GROWTH
    return _DIVIDENDS.get(fund.name, of_its_side) if fund else of_its_side


def usual_partner(symbol: str) -> str | None:
    return _PARTNERS.get(symbol.upper())


def tracked_index(symbol: str) -> str:
    """A key that is equal for share classes of one fund, and for funds on one index."""
    return INDEX_OF.get(symbol.upper(), symbol.upper())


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
            same = dict.fromkeys((*ON_INDEX.get(key, ()), *unknown[key]))
            found.append((symbol, *(each for each in same if each != symbol.upper())))
        return found


def is_collectible(symbol: str) -> bool:
    """Whether it holds bullion, which the law taxes as it does stamps and paintings."""
    fund = FUNDS.get(symbol.upper())
    return fund is not None and fund.name in (GOLD, OTHER_METALS)


def is_mutual_fund(symbol: str) -> bool:
    """Whether it is traded by amount. US mutual funds have five letters, the last an X."""
    return bool(re.fullmatch(r"[A-Za-z]{4}[Xx]", symbol))
