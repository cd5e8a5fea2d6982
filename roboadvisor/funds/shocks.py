"""How each kind of fund fared in well-known falls, and how it feels a fall or a rise in rates."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from roboadvisor.funds.allocation import (
    CASH,
    GOLD,
    KINDS,
    MUNICIPAL_BONDS,
    OTHER,
    OTHER_METALS,
    SHORT_MUNICIPAL_BONDS,
    US_BONDS,
    US_STOCKS,
    Holds,
)


class Episode(NamedTuple):
    name: str
    first: date  # the close before the fall
    last: date
    known_as: str  # to a client


EPISODES = (
    Episode("2007–09", date(2007, 12, 31), date(2009, 3, 9), "The financial crisis"),
    Episode("Early 2020", date(2020, 2, 19), date(2020, 3, 23), "The pandemic"),
    Episode("2022", date(2021, 12, 31), date(2022, 12, 30), "Rising interest rates"),
)

# Total returns in whole percent, of a large index fund of each kind, in each of the episodes.
# None is from before that fund began.
_RETURNS: dict[str, tuple[int | None, int, int]] = {
    US_STOCKS: (-53, -35, -20),
    "S&P 500": (-52, -34, -18),
    "Nasdaq-100": (-50, -28, -33),
    "US growth stocks": (-49, -32, -33),
    "US value stocks": (-55, -36, -2),
    "US dividend stocks": (-44, -32, -10),
    "US mid-sized companies": (-55, -39, -19),
    "US small companies": (-55, -42, -18),
    "US energy stocks": (-50, -56, 64),
    "Real estate": (-63, -42, -26),
    "Developed stocks": (-58, -34, -15),
    "Emerging stocks": (-60, -31, -18),
    US_BONDS: (4, -1, -13),
    "Corporate bonds": (-8, -12, -18),
    "Emerging bonds": (-18, -21, -19),
    "High-yield bonds": (-32, -22, -11),
    "International bonds": (None, -4, -13),
    "Inflation-linked bonds": (-2, -1, -12),
    "Short inflation-linked bonds": (None, -2, -3),
    "Long Treasuries": (17, 14, -31),
    "Medium Treasuries": (14, 6, -15),
    "Short Treasuries": (6, 2, -4),
    "Short bonds": (6, 0, -6),
    MUNICIPAL_BONDS: (1, -10, -7),
    "Treasury bills": (2, 0, 1),
    GOLD: (10, -4, -1),
    "Commodities": (-39, -26, 19),
}
# Silver and platinum are both stores of value and raw materials.
_LIKE = {OTHER_METALS: {GOLD: 0.5, "Commodities": 0.5}}
_UNKNOWN = ("Cryptocurrency", OTHER)
# Round figures, in years.
_DURATIONS = {
    US_BONDS: 6.0,
    "Corporate bonds": 8.0,
    "Emerging bonds": 7.0,
    "High-yield bonds": 3.0,
    "Multisector bonds": 5.0,
    "International bonds": 7.0,
    "Inflation-linked bonds": 6.5,
    "Short inflation-linked bonds": 2.5,
    "Long bonds": 13.0,
    "Long Treasuries": 16.0,
    "Medium Treasuries": 6.0,
    "Short Treasuries": 2.0,
    "Short bonds": 2.5,
    "Ultra-short bonds": 0.5,
    MUNICIPAL_BONDS: 6.0,
    SHORT_MUNICIPAL_BONDS: 2.0,
    "Treasury bills": 0.25,
    CASH: 0.0,
}


def episode_return(holds: Holds, episode: Episode) -> float:
    """By the table. A kind that it lacks moves like the kinds that it resembles, or not at all."""
    place = EPISODES.index(episode)

    def listed(kind: str) -> float | None:
        percent = _RETURNS[kind][place] if kind in _RETURNS else None
        return None if percent is None else percent / 100

    return _average(holds, listed)


def stock_share(holds: Holds) -> float:
    """How much of a fall in stocks it takes. High-yield bonds take some."""
    return _average(holds, lambda kind: 1.0 if KINDS[kind].side == "stocks" else None)


def duration(holds: Holds) -> float:
    return _average(holds, _DURATIONS.get)


def unknown_share(holds: Holds) -> float:
    """The part of which neither the table nor a duration says anything, and which stands still."""
    return sum(holds.get(kind, 0.0) for kind in _UNKNOWN)


def _average(holds: Holds, figure: Callable[[str], float | None]) -> float:
    found = (
        (share, figure(kind), _LIKE.get(kind, KINDS[kind].like)) for kind, share in holds.items()
    )
    return sum(
        share * (_average(like, figure) if own is None else own) for share, own, like in found
    )
