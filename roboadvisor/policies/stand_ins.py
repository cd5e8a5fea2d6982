"""The taxable bond fund that a sheltered account may buy in a municipal fund's place."""

from roboadvisor._support.arrays import Vector
from roboadvisor.funds.allocation import HIGH_GRADE, KINDS, MUNICIPAL_BONDS, US_BONDS
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.kinds import is_municipal
from roboadvisor.market.universe import Universe
from roboadvisor.scenario.universe import Asset

NO_WEIGHT = 1e-6


def stand_ins(universe: Universe, weights: Vector) -> dict[int, int | None]:
    """For each municipal fund with a weight, the fund of high grade that is nearest in duration.

    Funds with a weight come first. One of unknown kind counts only if it has one, and comes last.
    """
    kinds, is_held = [_kind(asset) for asset in universe.assets], (weights > NO_WEIGHT).tolist()
    options = [
        fund
        for fund, asset in enumerate(universe.assets)
        if universe.defensive[fund] and asset.max_weight and not is_municipal(asset)
        if kinds[fund] in HIGH_GRADE or (is_held[fund] and not kinds[fund])
    ]

    def nearest(kind: str) -> int | None:
        def rank(fund: int) -> tuple[float, ...]:
            if not (own := kinds[fund]):
                return (2,)
            return not is_held[fund], abs(_duration(own) - _duration(kind)), HIGH_GRADE.index(own)

        return min(options, key=rank, default=None)

    return {
        fund: nearest(kinds[fund] or MUNICIPAL_BONDS)
        for fund, asset in enumerate(universe.assets)
        if is_held[fund] and is_municipal(asset)
    }


def _kind(asset: Asset) -> str:
    """Empty if it is not known. The simulated market's assets are named by their kind."""
    fund = known_fund(asset.symbol)
    return kind if (kind := fund.kind if fund else asset.symbol) in KINDS else ""


def _duration(kind: str) -> float:
    """As a multiple of that of US bonds."""
    like = KINDS[kind].like.items()
    return 1.0 if kind == US_BONDS else sum(share * _duration(other) for other, share in like)
