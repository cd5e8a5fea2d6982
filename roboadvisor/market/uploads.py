"""The price files that one user has handed over, each read or with the reason why not."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TypeAlias

from roboadvisor._support.errors import InputError
from roboadvisor.market import overlaps
from roboadvisor.market.prices import Prices
from roboadvisor.market.uploaded_prices import UploadedPrices
from roboadvisor.readers.prices.rates import RiskFree
from roboadvisor.readers.prices.reader import PriceFile, read_price_file
from roboadvisor.readers.prices.series import refuse_too_many
from roboadvisor.readers.prices.vocabulary import symbol_from_name
from roboadvisor.readers.tables.dates import AmbiguousDatesError, DateOrder
from roboadvisor.scenario.universe import UniverseSettings

MAX_FILES = 200
MAX_MEGABYTES = 30


@dataclass(frozen=True)
class Unread:
    problem: str
    content: bytes | None = None  # kept only while the order of day and month is being asked


@dataclass(frozen=True)
class Aside:
    """A file that does not fit the earlier ones. It is not used until its owner says how."""

    file: PriceFile


Upload: TypeAlias = PriceFile | Unread | Aside


@dataclass
class Uploads:
    files: dict[str, Upload] = field(default_factory=dict)
    _prices: UploadedPrices | None = None

    @property
    def read(self) -> list[PriceFile]:
        return list(self._in_use.values())

    @property
    def symbols(self) -> list[str]:
        spellings = {s.casefold(): s for file in reversed(self.read) for s in file.table.columns}
        return list(
            dict.fromkeys(spellings[s.casefold()] for file in self.read for s in file.funds)
        )

    def prices(self, currency: str = "USD") -> Prices | None:
        """Those of the files that state this currency, or none."""
        return self._uploaded.in_currency(currency)

    def prices_for(self, universe: UniverseSettings) -> Prices | None:
        """Those that can stand beside these funds. Only a file that they use can be refused."""
        return self._uploaded.for_funds(universe)

    def add(
        self, name: str, content: bytes, order: DateOrder | None = None, risk_free: RiskFree = None
    ) -> None:
        """Reads a file. One that cannot safely be joined to the earlier files is held aside."""
        key, copy = name, 1
        while isinstance(self.files.get(key), PriceFile | Aside):
            key, copy = f"{name} ({copy + 1})", copy + 1
        if key not in self.files and len(self.files) >= MAX_FILES:
            too_many = f"{name} was not read: the limit is {MAX_FILES} files; remove some."
            self._set("Too many files", Unread(too_many))
            return
        try:
            self._require_room(content, key)
            file = self._under_its_ticker(read_price_file(name, content, order, risk_free))
            refuse_too_many({*self.symbols, *file.table.columns})
            if not any(
                file.table.equals(other.table) for other in (*self.read, *self._aside.values())
            ):
                self._set(key, Aside(file))
                self._admit()
        except InputError as error:
            kept = content if isinstance(error, AmbiguousDatesError) else None
            self._set(key, Unread(str(error), kept))

    def doubts(self, new: PriceFile) -> dict[str, str]:
        """Why each of the file's series cannot be joined to the files in use without asking."""
        return overlaps.doubts(new, self.read)

    def replaceable_by(self, new: PriceFile) -> list[str]:
        """The files in use that this one does not fit, or of which it may be a later copy."""
        doubted, known = self.doubts(new), [s for old in self.read for s in old.table.columns]
        is_nameless = _is_named_after_its_file(new) and not overlaps.among(new, known)
        return [
            key
            for key, old in self._in_use.items()
            if overlaps.among(old, doubted) or (is_nameless and old.name == new.name)
        ]

    def replace_with(self, key: str, old_key: str) -> None:
        """Uses a file held aside. An old file of another name loses only the doubted series."""
        aside, old = self.files.get(key), self.files.get(old_key)
        if not (isinstance(aside, Aside) and isinstance(old, PriceFile)):
            return
        new = aside.file
        if _is_named_after_its_file(new) and new.name == old.name and len(old.table.columns) == 1:
            new = new.renamed(old.table.columns[0])  # as its owner called it
        if new.name == old.name:
            self.remove(key)
            key = old_key
        else:
            self._take_out(self.doubts(new), old_key)
        self._set(key, Aside(new))
        if not self.doubts(new):
            self._set(key, new)

    def can_join(self, new: PriceFile) -> bool:
        return overlaps.extended(new, self.read) is not None

    def join_anyway(self, key: str) -> None:
        """Uses a file held aside. Where returns differ, those of the one that ends last count."""
        if (new := self._aside.get(key)) and (found := overlaps.extended(new, self.read)):
            for old_key in self._in_use:
                self._take_out(found.symbols, old_key)
            self._set(key, found.file)

    def keep_both(self, key: str) -> None:
        """Uses a file held aside. A series that does not fit its namesake gets a number."""
        if (new := self._aside.get(key)) is None:
            return
        taken = {symbol.casefold() for symbol in (*self.symbols, *new.table.columns)}
        names = {}
        for symbol in self.doubts(new):
            numbered = (f"{symbol[:74]} ({number})" for number in count(2))
            names[symbol] = next(name for name in numbered if name.casefold() not in taken)
        closes = {names.get(symbol, symbol): close for symbol, close in new.unadjusted.items()}
        table, rates = new.table.rename(columns=names), {names.get(s, s) for s in new.rates}
        self._set(key, replace(new, table=table, unadjusted=closes, rates=frozenset(rates)))

    def settle_dates(self, key: str, order: DateOrder, risk_free: RiskFree = None) -> None:
        if isinstance(unread := self.files.get(key), Unread) and unread.content is not None:
            self.add(key, unread.content, order, risk_free)

    def rename(self, key: str, symbol: str) -> None:
        if isinstance(file := self.files.get(key), PriceFile) and symbol.strip():
            self._set(key, file.renamed(symbol.strip()))

    def remove(self, key: str) -> None:
        self.files.pop(key, None)
        self._prices = None

    @property
    def _in_use(self) -> dict[str, PriceFile]:
        return {key: file for key, file in self.files.items() if isinstance(file, PriceFile)}

    @property
    def _aside(self) -> dict[str, PriceFile]:
        return {key: each.file for key, each in self.files.items() if isinstance(each, Aside)}

    @property
    def _uploaded(self) -> UploadedPrices:
        self._prices = self._prices or UploadedPrices(self.read)
        return self._prices

    def _admit(self) -> None:
        """Uses each file that raises no question. One may bridge the gap to another that waits."""
        while fit := [key for key, new in self._aside.items() if not self.replaceable_by(new)][:1]:
            key, new = fit[0], self._aside[fit[0]]
            for old_key, old in self._in_use.items():
                if old.name == new.name and overlaps.covers(new, old):
                    self.remove(key)
                    key = old_key
            self._set(key, new)

    def _under_its_ticker(self, new: PriceFile) -> PriceFile:
        """A later export that names no fund takes the ticker of the one whose returns it has."""
        for old in self.read if _is_named_after_its_file(new) else ():
            if old.name == new.name and len(old.table.columns) == 1:
                named = new.renamed(old.table.columns[0])
                if not self.doubts(named):
                    return named
        return new

    def _take_out(self, symbols: Collection[str], key: str) -> None:
        if found := overlaps.among(file := self._in_use[key], symbols):
            rest = file.without(found)
            self.remove(key) if rest.table.empty else self._set(key, rest)

    def _require_room(self, content: bytes, key: str) -> None:
        held = sum(_size(file) for name, file in self.files.items() if name != key)
        if held + len(content) > MAX_MEGABYTES * 2**20:
            raise InputError(
                f"{key} was not read: your files would hold over {MAX_MEGABYTES} MB of prices, "
                "which is the limit; remove some."
            )

    def _set(self, key: str, file: Upload) -> None:
        self.files[key] = file
        self._prices = None


def _is_named_after_its_file(file: PriceFile) -> bool:
    """Services give the files of different funds one name, so the name alone does not tell."""
    return list(file.table.columns) == [symbol_from_name(file.name)]


def _size(file: Upload) -> int:
    if isinstance(file, Unread):
        return len(file.content or b"")
    return 8 * (file.file if isinstance(file, Aside) else file).table.size
