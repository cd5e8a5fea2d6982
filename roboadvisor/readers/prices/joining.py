"""Pieces of a fund's history, from several files or sheets, joined into one.

Each dividend or split rescales all of a fund's earlier adjusted closes. So two exports of one fund
differ by a single factor, and have the same returns on the days that they share.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, iso, listing
from roboadvisor.readers.prices.series import refuse_too_many

FEWEST_SHARED_DAYS = 5  # from which returns show that two pieces are of one fund
# Beyond rounding, each close may be off by this share. The smallest usual dividend is ten times it.
_LEEWAY = 1e-4


class Piece(NamedTuple):
    closes: "pd.Series[float]"  # named by its symbol, oldest first, without gaps
    origin: str = ""  # its file or sheet
    currency: str | None = None
    is_rate: bool = False  # a yield, which is never rescaled


class Joined(NamedTuple):
    closes: "pd.Series[float]"
    notices: list[str]
    has_a_blind_seam: bool = False  # between pieces with no day in common


def by_symbol(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    """By the symbol in lower case."""
    found = defaultdict(list)
    for piece in pieces:
        found[str(piece.closes.name).casefold()].append(piece)
    return dict(found)


def joined_table(pieces: Iterable[Piece]) -> tuple[pd.DataFrame, list[str]]:
    """A column for each symbol, and notices of how they were joined."""
    groups = by_symbol(pieces)
    refuse_too_many(groups)
    closes, told = [], defaultdict(list)
    for joined in map(join, groups.values()):
        closes.append(joined.closes)
        for notice in dict.fromkeys(joined.notices):
            told[notice].append(str(joined.closes.name))
    table = pd.concat(closes, axis=1, sort=True).sort_index().rename_axis("date")
    return table, [f"{listing(symbols)}: {notice}" for notice, symbols in told.items()]


def join(pieces: Sequence[Piece]) -> Joined:
    """One fund's history, at the scale of the piece that ends last, whatever their order."""
    symbol = str(pieces[0].closes.name)
    if len(pieces) == 1:
        return Joined(pieces[0].closes, [])
    common_currency(pieces, f"{symbol}'s prices")
    latest, *earlier = sorted(pieces, key=_recency, reverse=True)
    closes, error, origins = latest.closes, _error(latest.closes), [latest.origin]
    notices, is_blind = [], False
    for piece in earlier:
        own, both = piece.closes, _both(piece.origin, origins)
        shared, factor = own.index.intersection(closes.index), 1.0
        if shared.empty:
            if not piece.is_rate:
                is_blind = True
                notices.append(
                    f"{both} were joined with no day in common. If they were adjusted for "
                    "dividends at different times, the return at the seam is wrong; export one "
                    "again, so that they overlap."
                )
        elif not np.allclose(own[shared], closes[shared], rtol=1e-6, atol=0):
            factor = _factor(piece._replace(closes=own.rename(symbol)), closes, error, both)
            notices.append(
                f"{both} agree in their returns, and were joined by them. The earlier closes were "
                "rescaled to meet the later."
            )
        closes, error = closes.combine_first(own * factor), error.combine_first(_error(own))
        origins.append(piece.origin)
    return Joined(closes.rename(symbol), notices, is_blind)


def spliced(first: Piece, second: Piece) -> "pd.Series[float] | None":
    """The piece that ends last, led into by the other's returns, whether or not the two agree.

    None if they have no day in common, or if the other adds no history.
    """
    earlier, later = (each.closes for each in sorted((first, second), key=_recency))
    shared = earlier.index.intersection(later.index)
    if shared.empty or earlier.index[0] >= later.index[0]:
        return None
    before = earlier[earlier.index < later.index[0]] * (later[shared[0]] / earlier[shared[0]])
    closes: pd.Series[float] = pd.concat([before, later])
    return closes.rename(str(first.closes.name))


def common_currency(pieces: Iterable[Piece], what: str = "The prices") -> str | None:
    """The only currency that is stated, if any. Several are refused, with their files."""
    origins = defaultdict(list)
    for piece in pieces:
        if piece.currency and not piece.is_rate:
            origins[piece.currency].append(piece.origin)
    if len(origins) > 1:
        each = (
            f"{listing(dict.fromkeys(origins[name]), most=3)} in {name}" for name in sorted(origins)
        )
        cause = f"{what} are in {listing(sorted(origins))} ({'; '.join(each)})"
        raise InputError(
            f"{cause}, so their returns cannot be added up; convert them, or leave one file out.",
            on_screen=f"{cause}.",
        )
    return next(iter(origins), None)


def _factor(piece: Piece, later: "pd.Series[float]", error: "pd.Series[float]", both: str) -> float:
    """What brings the piece to the scale of the later closes. Raises unless one factor does."""
    own = piece.closes
    shared = own.index.intersection(later.index)
    if piece.is_rate or len(shared) < FEWEST_SHARED_DAYS:
        day = shared[~np.isclose(own[shared], later[shared], rtol=1e-6, atol=0)][0]
        few = f", which share only {count(len(shared), 'day')}, too few to join them by returns"
        raise _misfit(
            f"{own.name} is given twice, with different prices for {iso(day)} ({own[day]:.10g} "
            f"and {later[day]:.10g}), by {both}{'' if piece.is_rate else few}"
        )
    if len(shared) > FEWEST_SHARED_DAYS and own.index[-1] < later.index[-1]:
        shared = shared[shared < own.index[-1]]  # it may have been exported before that day's close
    gaps = np.log((later[shared] / own[shared]).to_numpy())
    errors = (error[shared] + _error(own)[shared]).to_numpy()
    parted = np.maximum.accumulate(gaps - errors) > np.minimum.accumulate(gaps + errors)
    if parted.any():
        raise _misfit(
            f"{own.name} has different returns in {both}: they part on "
            f"{iso(shared[parted][0])}, and by up to {np.expm1(np.ptp(gaps)):.2%} in all. One may "
            "lack dividends, or be another fund"
        )
    return float(np.exp(gaps[0]))


def _misfit(cause: str) -> InputError:
    """The Data page has buttons for the remedy."""
    return InputError(f"{cause}; remove one, or rename it.", on_screen=f"{cause}.")


def _error(closes: "pd.Series[float]") -> "pd.Series[float]":
    """By what share each close may be off, having been rounded to cents or finer."""
    exact = (n for n in range(2, 7) if np.allclose(closes, closes.round(n), rtol=0, atol=1e-9))
    return _LEEWAY + 0.5 * 10.0 ** -next(exact, 7) / closes


def _recency(piece: Piece) -> tuple[pd.Timestamp, pd.Timestamp, float]:
    """Of two that end together, the shorter is taken for the update."""
    return piece.closes.index[-1], piece.closes.index[0], piece.closes.iloc[-1]


def _both(origin: str, later: Sequence[str]) -> str:
    names = dict.fromkeys((origin, *reversed(later)))
    return listing(names, most=4) if len(names) > 1 else "two exports"
