"""What taxes need to know of well-known funds: dividends, indices and partners."""

import re
from typing import NamedTuple

from roboadvisor.funds.catalog import MUNICIPAL_BONDS, known_fund


class Dividends(NamedTuple):
    yearly: float  # as a share of the value
    qualified: float = 0.0  # the share of them that pays the capital rate
    exempt: bool = False


# Round figures by kind, not market data. Other funds take their side's.
_OF_GROWTH, _OF_DEFENSIVE = Dividends(0.015, 1.0), Dividends(0.03)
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
    "Gold": Dividends(0.0),
    "Emerging bonds": Dividends(0.05),
    "Corporate bonds": Dividends(0.04),
    "High-yield bonds": Dividends(0.06),
    MUNICIPAL_BONDS: Dividends(0.025, exempt=True),
}

# Funds on one index, and share classes of one fund, count as the same in a wash sale.
_ON_ONE_INDEX = (
    "SPY VOO IVV SPLG SPYM VFIAX VFINX FXAIX SWPPX",
    "VTI VTSAX VTSMX VITSX",
    "FSKAX SWTSX",
    "VEA VTMGX",
    "EFA FSPSX SWISX",
    "VWO VEMAX VEIEX",
    "VNQ VGSLX VGSIX",
    "VXUS VTIAX VGTSX",
    "VT VTWAX",
    "QQQ QQQM",
    "IWM VTWO",
    "IJR VIOO",
    "VB VSMAX NAESX",
    "VO VIMAX VIMSX",
    "VTV VVIAX VIVAX",
    "VUG VIGAX VIGRX",
    "GLD IAU GLDM",
    "BND VBTLX VBMFX",
    "AGG SCHZ SPAB FXNAX",
    "BNDX VTABX",
    "VTEB VTEAX",
    "VCIT VICSX",
    "VTIP VTAPX",
    "BSV VBIRX VBISX",
)
_INDEX = {symbol: funds.split()[0] for funds in _ON_ONE_INDEX for symbol in funds.split()}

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
    """A key that is equal for funds which the wash-sale rule takes for the same."""
    return _INDEX.get(symbol.upper(), symbol.upper())


def on_the_same_index(symbol: str) -> tuple[str, ...]:
    """The fund, and the well-known others that the wash-sale rule takes for it."""
    index = tracked_index(symbol)
    return (symbol, *(fund for fund in _INDEX if _INDEX[fund] == index and fund != symbol.upper()))


def is_mutual_fund(symbol: str) -> bool:
    """Whether it is traded by amount. US mutual funds have five letters, the last an X."""
    return bool(re.fullmatch(r"[A-Za-z]{4}[Xx]", symbol))
