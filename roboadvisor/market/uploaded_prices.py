"""A user's price files as one table. What cannot go into it stops only the funds that need it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.catalog import known_fund
from roboadvisor.market.overlaps import among
from roboadvisor.market.prices import Prices, combine
from roboadvisor.market.selection import find, find_fund
from roboadvisor.readers.prices.joining import by_symbol, join
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.scenario.universe import UniverseSettings

_USUAL = "USD"


@dataclass(eq=False)
class UploadedPrices:
    files: Sequence[PriceFile]
    _by_currency: dict[str | None, Prices | None] = field(default_factory=dict)

    def for_funds(self, universe: UniverseSettings) -> Prices | None:
        """The files in the funds' currency. Raises if the funds' own files do not go together."""
        wanted = universe.wanted_symbols
        for symbol in wanted:
            if clashing := find(symbol, list(self._clashes)):
                raise InputError(self._clashes[clashing])
        if used := [file for file in self.files if any(find(s, file.funds) for s in wanted)]:
            return self.in_currency(_currency_of(used, universe))
        # The funds come from elsewhere, where the portfolios' prices are held against them.
        beside = [symbol for portfolio in universe.portfolios for symbol in portfolio.symbols]
        stated = (f.currency for f in self.files if any(find_fund(s, f.funds) for s in beside))
        return self.in_currency(next(filter(None, stated), _USUAL))

    def in_currency(self, currency: str | None) -> Prices | None:
        """The files that state it or none. With None, dollars are assumed, and not stated."""
        if currency not in self._by_currency:
            self._by_currency[currency] = self._combined(currency)
        return self._by_currency[currency]

    def _combined(self, currency: str | None) -> Prices | None:
        if currency is None:
            usual = self.in_currency(_USUAL)
            if usual is None or usual.source.stated_currency is None:
                return usual
            return replace(usual, source=replace(usual.source, stated_currency=None))
        kept, unloaded = (
            [],
            {symbol: why.removesuffix(".") for symbol, why in self._clashes.items()},
        )
        for file in self.files:
            left_out = among(file, self._clashes)
            if file.currency not in (None, currency):
                why = f"{file.name} is in {file.currency}, not {currency}"
                unloaded |= dict.fromkeys(file.funds, why)
                left_out = list({*left_out, *file.funds})
            if len(left_out) < len(file.table.columns):
                kept.append(file.without(left_out) if left_out else file)
        return replace(combine(kept, "upload"), unloaded=unloaded) if kept else None

    @cached_property
    def _clashes(self) -> dict[str, str]:
        """Series that two files contradict each other on, as after a change of ticker."""
        found = {}
        for pieces in by_symbol(piece for file in self.files for piece in file.pieces).values():
            try:
                join(pieces)
            except InputError as error:
                found[str(pieces[0].closes.name)] = str(error)
        return found


def _currency_of(used: Sequence[PriceFile], universe: UniverseSettings) -> str | None:
    """The one that the files state. A well-known US fund is in dollars unless its file says not."""
    stating = [file for file in used if file.currency]
    where: dict[str, list[str]] = {}
    for file in stating:
        where.setdefault(str(file.currency), []).append(file.name)
    if where.keys() - {_USUAL}:
        stated = [symbol for file in stating for symbol in file.funds]
        for symbol in universe.priced_symbols:
            if known_fund(symbol) and not find(symbol, stated):
                where.setdefault(_USUAL, []).append(symbol)
    if len(where) > 1:
        each = "; ".join(f"{listing(where[name], most=3)} in {name}" for name in sorted(where))
        odd = min((name for name in where if name != _USUAL), key=lambda name: len(where[name]))
        files = (file for file in stating if file.currency == odd)
        symbol = next(s for file in files for s in universe.wanted_symbols if find(s, file.funds))
        raise InputError(
            f"Your funds are priced in different currencies ({each}), so their returns cannot be "
            f"added up; convert the prices to one currency, or do without {symbol}.",
            "assets" if symbol in universe.priced_symbols else "benchmark",
            symbol,
        )
    return next(iter(where), None)
