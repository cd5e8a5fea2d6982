"""How a new price file stands to the files that already give some of its funds."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso, listing
from roboadvisor.readers.prices.joining import Piece, by_symbol, common_currency, join, spliced
from roboadvisor.readers.prices.reader import PriceFile, latest_closes


class Extended(NamedTuple):
    file: PriceFile
    symbols: list[str]  # whose whole history it now holds


def among(file: PriceFile, symbols: Collection[str]) -> list[str]:
    """Those of the symbols that the file has, as it spells them."""
    folded = {symbol.casefold() for symbol in symbols}
    return [symbol for symbol in file.table.columns if symbol.casefold() in folded]


def covers(new: PriceFile, old: PriceFile) -> bool:
    """Whether the new file has a price wherever the old one has."""
    return bool((new.table.reindex_like(old.table).notna() | old.table.isna()).all(axis=None))


def doubts(new: PriceFile, files: Sequence[PriceFile]) -> dict[str, str]:
    """For each series that cannot safely be joined to its namesakes, a sentence on why."""
    found = {}
    for piece, earlier in _namesakes(new, files):
        symbol, days = str(piece.closes.name), piece.closes.index
        try:
            join([piece, *earlier])
        except InputError as error:
            found[symbol] = error.on_screen
            continue
        if not piece.is_rate and not any(days.isin(each.closes.index).any() for each in earlier):
            names = listing(dict.fromkeys(each.origin for each in earlier), "or", most=3)
            found[symbol] = (
                f"{symbol} has no day in common with {names}, so the return between them cannot "
                "be checked. It is wrong if a dividend was paid between the two exports."
            )
    return found


def extended(new: PriceFile, files: Sequence[PriceFile]) -> Extended | None:
    """The file, with the whole history of each series whose returns its namesakes contradict.

    None if joining makes no sense for one of them, as when both span the same days.
    """
    doubted, whole = doubts(new, files), {}
    for piece, earlier in _namesakes(new, files):
        if (symbol := str(piece.closes.name)) not in doubted:
            continue
        try:
            common_currency([piece, *earlier])
            known = Piece(join(earlier).closes)
        except InputError:
            return None
        if piece.closes.index.isin(known.closes.index).any():
            if piece.is_rate or (closes := spliced(piece, known)) is None:
                return None
            whole[symbol] = closes
    if not whole:
        return Extended(new, []) if doubted else None
    lenders = [file for file in files if among(file, whole)]
    columns = [whole.get(symbol, new.table[symbol]) for symbol in new.table.columns]
    table = pd.concat(columns, axis=1, sort=True).dropna(how="all").rename_axis("date")
    closes_by_file = (file.unadjusted for file in (new, *lenders))
    unadjusted = {s: close for s, close in latest_closes(closes_by_file).items() if s in table}
    joined = (
        f"It was joined to {listing((file.name for file in lenders), most=3)} by your choice, "
        f"though their returns of {listing(whole)} differ. On shared days, those of the file that "
        f"goes on to {iso(table.index[-1])} count."
    )
    notices = dict.fromkeys((joined, *(n for file in (new, *lenders) for n in file.notices)))
    file = replace(new, table=table, unadjusted=unadjusted, notices=tuple(notices))
    return Extended(file, list(whole))


def _namesakes(new: PriceFile, files: Sequence[PriceFile]) -> list[tuple[Piece, list[Piece]]]:
    sharing = (file for file in files if among(file, new.table.columns))
    known = by_symbol(piece for file in sharing for piece in file.pieces)
    return [(own, known[key]) for key, [own] in by_symbol(new.pieces).items() if key in known]
