"""What the orders hold in place of the model's funds, where an account may not buy those."""

from collections.abc import Iterator

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.policies.stand_ins import NO_WEIGHT
from roboadvisor.trading.limits import NOTICEABLE
from roboadvisor.trading.mandate import lacks_a_stand_in
from roboadvisor.trading.rebalance import Rebalance

_NOISE = 1.0  # of money


def substitute_notices(rebalance: Rebalance) -> Iterator[str]:
    given, over = rebalance.given, _over(rebalance)
    is_new = (rebalance.model <= NO_WEIGHT) & (over > _NOISE) & (rebalance.trades.held > given.held)
    if is_new.any():
        is_new &= given.by_fund(given.funds, rebalance.trades.bought.sum(axis=0)) > 0
    if (in_their_place := _for_municipal_bonds(rebalance, over, is_new)).any():
        is_short = np.isin(range(len(over)), [*given.stand_ins]) & (over < -_NOISE)
        yield (
            f"A sheltered account may hold no municipal bonds, so {_against(rebalance, is_short)}, "
            f"and in their place {_against(rebalance, in_their_place)}."
        )
    if (is_new := is_new & ~in_their_place).any():
        yield (
            "A menu or a wash sale leaves an account none of the model's own funds to buy on that "
            f"side, so {_against(rebalance, is_new)}."
        )


def require_a_stand_in(rebalance: Rebalance) -> None:
    """Refuses to buy stocks or risky bonds for want of a fund that is like municipal ones."""
    given = rebalance.given
    if not (lacking := [fund for fund, other in given.stand_ins.items() if other is None]):
        return
    is_bought = given.by_fund(given.funds, rebalance.trades.bought.sum(axis=0)) > 0
    if (_for_municipal_bonds(rebalance, _over(rebalance), is_bought) & is_bought).any():
        raise InputError(lacks_a_stand_in(listing(given.universe.symbols[n] for n in lacking)))


def _for_municipal_bonds(rebalance: Rebalance, over: Vector, is_new: Mask) -> Mask:
    """The funds of which sheltered accounts hold too much, while municipal bonds are short."""
    given = rebalance.given
    if not given.stand_ins or (short := -over[[*given.stand_ins]].sum()) <= _NOISE:
        return np.zeros(len(over), dtype=bool)
    sheltered = np.array([each.type != "taxable" for each in given.accounts])
    held = given.by_fund(given.funds, sheltered @ rebalance.trades.money)
    is_much = np.minimum(np.minimum(over, held), short) > NOTICEABLE * given.aim.wealth
    may_be = given.universe.defensive | (None in given.stand_ins.values())
    stands_in = np.array([fund in given.stand_ins.values() for fund in range(len(over))])
    return np.asarray((is_much & may_be) | (is_new & stands_in & (held > 0)))


def _over(rebalance: Rebalance) -> Vector:
    """By fund, the money beyond what was decided, before rounding."""
    return rebalance.planned.held - rebalance.given.aim.amounts


def _against(rebalance: Rebalance, funds: Mask) -> str:
    symbols, reached, model = rebalance.given.universe.symbols, rebalance.reached, rebalance.model
    found = [
        f"{symbols[fund]} comes to {reached[fund]:.1%} against the model's {model[fund]:.1%}"
        for fund in np.flatnonzero(funds)
    ]
    return listing(found, most=len(found))
