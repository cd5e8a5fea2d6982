"""What a holding is made of, whichever model it is held beside."""

from typing import NamedTuple


class AssetClasses(NamedTuple):
    """Shares that add up to 1."""

    stocks: float = 0.0
    bonds: float = 0.0
    cash: float = 0.0
    other: float = 0.0  # gold, commodities, and whatever nothing explains
