"""Uploads that begin later than the default price file, led into by its earlier years."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor._support.memo import memoize
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.readers.prices.joining import Piece, join


@memoize(
    megabytes=32,
    size=lambda prices: 8 * prices.size,
    key=lambda own, default: (own.key, tuple(own.unadjusted.items()), default.key),
)
def lengthened(own: Prices, default: Prices) -> Prices:
    """The uploads keep every close. Earlier ones are added where the two agree in their returns."""
    longer, apart = {}, []
    for symbol in own.table.columns:
        if (same := find(symbol, list(default.table.columns))) is None:
            continue
        closes, theirs = own.closes(symbol), default.closes(same)
        if theirs.index[0] >= closes.index[0]:
            continue
        if (found := _joined(closes, own, theirs.loc[: closes.index[-1]], default)) is None:
            apart.append(symbol)
        else:
            longer[symbol] = found
    name, notices, source = default.source.label, [], own.source
    if longer:
        notices.append(f"{listing(longer)}: the years before your files begin are from {name}.")
        notices += default.notices
        source = replace(source, label=f"{source.label} + {name}")
    if apart:
        notices.append(
            f"{listing(apart)}: the earlier years in {name} are not used, since its returns cannot "
            "be shown to agree with your files'. To join them anyway, upload that file too."
        )
    if not notices:
        return own
    columns = [longer.get(symbol, own.table[symbol]) for symbol in own.table.columns]
    table = pd.concat(columns, axis=1, sort=True).rename_axis("date")
    return replace(own, table=table, source=source, notices=(*own.notices, *notices))


def _joined(
    closes: "pd.Series[float]", own: Prices, earlier: "pd.Series[float]", default: Prices
) -> "pd.Series[float] | None":
    if earlier.index.isin(closes.index).any():
        with suppress(InputError):
            stated = own.source.stated_currency, default.source.stated_currency
            pieces = [Piece(closes, currency=stated[0]), Piece(earlier, currency=stated[1])]
            return join(pieces).closes
    return None
