"""What a holding is made of, whichever model it is held beside."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

Holds: TypeAlias = Mapping[str, float]  # shares by the names in `KINDS`, which add up to 1
Side: TypeAlias = Literal["stocks", "bonds", "cash", "other"]

US_STOCKS, FOREIGN_STOCKS, US_BONDS = "US stocks", "International stocks", "US bonds"
MUNICIPAL_BONDS, SHORT_MUNICIPAL_BONDS = "Municipal bonds", "Short municipal bonds"
GOLD, OTHER_METALS, CASH, OTHER = "Gold", "Precious metals", "Cash", "Other"
MUNICIPAL = (MUNICIPAL_BONDS, SHORT_MUNICIPAL_BONDS)
FOREIGN = (FOREIGN_STOCKS, "Developed stocks", "Emerging stocks")


class AssetClasses(NamedTuple):
    """Shares that add up to 1."""

    stocks: float = 0.0
    bonds: float = 0.0
    cash: float = 0.0
    other: float = 0.0  # gold, commodities, and whatever nothing explains


class Kind(NamedTuple):
    """A kind of asset, and what stands for it in a model that has no fund of the kind."""

    side: Side
    kin: tuple[str, ...] = ()  # the nearest first
    # Failing those, it moves like so much of broader kinds. What is short of 1 is cash.
    like: Mapping[str, float] = {}
    older_fund: str | None = None  # for long history: it goes back to 2000 or earlier


_US = {US_STOCKS: 1.0}
# A bond's figures are in rough proportion to its duration, which is six years for US bonds.
KINDS = {
    US_STOCKS: Kind("stocks", ("S&P 500", "World stocks"), older_fund="VTSMX"),
    "S&P 500": Kind("stocks", like=_US, older_fund="VFINX"),
    "Nasdaq-100": Kind("stocks", like={"US growth stocks": 1}),
    "US growth stocks": Kind("stocks", like=_US, older_fund="VIGRX"),
    "US value stocks": Kind("stocks", like=_US, older_fund="VIVAX"),
    "US dividend stocks": Kind("stocks", like={"US value stocks": 1}),
    "US mid-sized companies": Kind("stocks", like=_US, older_fund="VIMSX"),
    "US small companies": Kind("stocks", like=_US, older_fund="NAESX"),
    "US energy stocks": Kind("stocks", like=_US),
    "US sector stocks": Kind("stocks", like=_US),
    "Real estate": Kind("stocks", like=_US, older_fund="VGSIX"),
    "Developed stocks": Kind("stocks", (FOREIGN_STOCKS, "World stocks"), older_fund="VTMGX"),
    "Emerging stocks": Kind("stocks", (FOREIGN_STOCKS,), {"Developed stocks": 1}, "VEIEX"),
    FOREIGN_STOCKS: Kind(
        "stocks", like={"Developed stocks": 0.75, "Emerging stocks": 0.25}, older_fund="VGTSX"
    ),
    "World stocks": Kind("stocks", like={US_STOCKS: 0.625, FOREIGN_STOCKS: 0.375}),
    US_BONDS: Kind("bonds", ("Medium Treasuries", "Corporate bonds"), older_fund="VBMFX"),
    "Corporate bonds": Kind("bonds", like={US_BONDS: 1}, older_fund="VFICX"),
    "Emerging bonds": Kind("bonds", like={"Corporate bonds": 1}, older_fund="FNMIX"),
    "High-yield bonds": Kind(
        "bonds", like={"Corporate bonds": 0.5, US_STOCKS: 0.2}, older_fund="VWEHX"
    ),
    "Multisector bonds": Kind(
        "bonds", like={US_BONDS: 0.5, "High-yield bonds": 0.3, "Emerging bonds": 0.2}
    ),
    "International bonds": Kind("bonds", like={US_BONDS: 0.7}),
    "Inflation-linked bonds": Kind("bonds", like={US_BONDS: 1}, older_fund="VIPSX"),
    "Short inflation-linked bonds": Kind("bonds", like={"Inflation-linked bonds": 0.4}),
    "Long bonds": Kind("bonds", ("Long Treasuries",), {US_BONDS: 2}),
    "Long Treasuries": Kind("bonds", like={"Medium Treasuries": 2.5}, older_fund="VUSTX"),
    "Medium Treasuries": Kind("bonds", like={US_BONDS: 1}, older_fund="VFITX"),
    "Short Treasuries": Kind("bonds", like={"Medium Treasuries": 0.3}, older_fund="VFISX"),
    "Short bonds": Kind("bonds", ("Short Treasuries",), {US_BONDS: 0.45}, "VBISX"),
    "Ultra-short bonds": Kind("bonds", like={"Short bonds": 0.25}),
    MUNICIPAL_BONDS: Kind("bonds", like={US_BONDS: 1}, older_fund="VWITX"),
    SHORT_MUNICIPAL_BONDS: Kind("bonds", like={MUNICIPAL_BONDS: 0.35}, older_fund="VWITX"),
    "Treasury bills": Kind("cash"),
    CASH: Kind("cash"),
    GOLD: Kind("other"),
    OTHER_METALS: Kind("other"),
    "Commodities": Kind("other"),
    "Cryptocurrency": Kind("other"),
    OTHER: Kind("other"),
}


def classes_of(holds: Holds) -> AssetClasses:
    shares: dict[str, float] = defaultdict(float)
    for kind, share in holds.items():
        shares[KINDS[kind].side] += share
    return AssetClasses(**shares)


# Taxable bonds that can take a municipal fund's place, and those that cannot.
_UNLIKE = (*MUNICIPAL, "Emerging bonds", "High-yield bonds", "Multisector bonds")
HIGH_GRADE = [
    name for name, kind in KINDS.items() if kind.side in ("bonds", "cash") and name not in _UNLIKE
]
