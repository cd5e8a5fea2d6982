"""Which of a model's funds stand for each kind of asset."""

from collections.abc import Sequence

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor.funds.allocation import (
    FOREIGN,
    KINDS,
    MUNICIPAL,
    MUNICIPAL_BONDS,
    US_BONDS,
    Holds,
    Side,
    classes_of,
)
from roboadvisor.funds.catalog import TABLE_YEAR, known_fund
from roboadvisor.funds.kinds import is_municipal
from roboadvisor.funds.names import stock_kind
from roboadvisor.market.universe import Universe


def kinds_of(universe: Universe, year: int = TABLE_YEAR) -> list[Holds]:
    """What each fund holds. One that nothing is known of is taken for the broadest of its side."""
    found = list[Holds]()
    for asset, defensive in zip(universe.assets, universe.defensive, strict=True):
        if fund := known_fund(asset.symbol):
            found.append(fund.holds_in(year))
        elif defensive:
            found.append({MUNICIPAL_BONDS if is_municipal(asset) else US_BONDS: 1.0})
        else:
            found.append({stock_kind(f"{asset.name} {asset.asset_class}"): 1.0})
    return found


class Exposures:
    """An exposure has a share for each of the model's funds, then for cash, then for other."""

    def __init__(self, funds: Sequence[Holds], neutral: Vector, is_broad: Mask) -> None:
        """Among funds of one kind, those known to be broad index funds come first."""
        self._kinds = [max(holds, key=holds.__getitem__) for holds in funds]
        self._is_pure = np.array([len(holds) == 1 for holds in funds])
        self._neutral, self._is_broad, self._found = neutral, is_broad, dict[str, Vector]()
        self.classes = np.array([*map(classes_of, funds), (0, 0, 1, 0), (0, 0, 0, 1)], dtype=float)

    def of(self, holds: Holds) -> Vector:
        """Shares that add up to 1."""
        return self.betas(
            {kind: share / self._of_kind(kind).sum() for kind, share in holds.items()}
        )

    def betas(self, holds: Holds) -> Vector:
        """As `of`, but more for long bonds, which move more than the funds that stand for them."""
        return np.asarray(sum(share * self._of_kind(kind) for kind, share in holds.items()))

    def on_side(self, side: Side, municipal: bool = False) -> Mask:
        """The funds of a side. Its municipal funds, or its others, serve only if it has no more."""
        funds = np.array([KINDS[kind].side == side for kind in self._kinds])
        funds = _narrowed(funds, np.isin(self._kinds, MUNICIPAL) == municipal)
        return _narrowed(funds, self._is_pure)

    def _of_kind(self, name: str) -> Vector:
        if name not in self._found:
            self._found[name] = self._nearest(name)
        return self._found[name]

    def _nearest(self, name: str) -> Vector:
        kind, (cash, other) = KINDS[name], np.eye(len(self.classes))[-2:]
        for each in (name, *kind.kin):
            if (funds := np.isin(self._kinds, each) & self._is_pure).any():
                return self._spread(_narrowed(funds, self._is_broad))
        if kind.like:
            exposure = self.betas(kind.like)
            return np.asarray(exposure + cash * max(1 - exposure.sum(), 0))
        if kind.side in ("stocks", "bonds") and (funds := self.on_side(kind.side)).any():
            return self._spread(
                _narrowed(funds, np.isin(self._kinds, FOREIGN) == (name in FOREIGN))
            )
        if kind.side == "bonds" and (bills := self.on_side("cash")).any():
            return self._spread(bills)
        return np.asarray(cash if kind.side == "cash" else other)

    def _spread(self, funds: Mask) -> Vector:
        weights = self._neutral * funds if self._neutral[funds].any() else funds.astype(float)
        return np.append(weights / weights.sum(), (0.0, 0.0))


def _narrowed(funds: Mask, preferred: Mask) -> Mask:
    return funds & preferred if (funds & preferred).any() else funds
