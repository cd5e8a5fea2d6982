"""The price files that one user has handed over, each read or with the reason why not."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import TypeAlias

from roboadvisor._support.errors import InputError
from roboadvisor.market.prices import Prices, combine
from roboadvisor.readers.prices.rates import RiskFree
from roboadvisor.readers.prices.reader import PriceFile, read_price_file
from roboadvisor.readers.prices.series import merge_series, refuse_too_many
from roboadvisor.readers.prices.vocabulary import symbol_from_name
from roboadvisor.readers.tables.dates import AmbiguousDatesError, DateOrder

MAX_FILES = 200
MAX_MEGABYTES = 30


@dataclass(frozen=True)
class Unread:
    problem: str
    content: bytes | None = None  # kept only while the order of day and month is being asked


@dataclass(frozen=True)
class Aside:
    """A file that may correct an earlier one. It is not used until its owner says which."""

    file: PriceFile


Upload: TypeAlias = PriceFile | Unread | Aside


@dataclass
class Uploads:
    files: dict[str, Upload] = field(default_factory=dict)
    _combined: Prices | None = None

    @property
    def read(self) -> list[PriceFile]:
        return [file for file in self.files.values() if isinstance(file, PriceFile)]

    @property
    def symbols(self) -> list[str]:
        spellings = {s.casefold(): s for file in reversed(self.read) for s in file.table.columns}
        return list(
            dict.fromkeys(spellings[s.casefold()] for file in self.read for s in file.funds)
        )

    def prices(self) -> Prices | None:
        if self._combined is None and self.read:
            self._combined = combine(self.read, "upload")
        return self._combined

    def add(
        self, name: str, content: bytes, order: DateOrder | None = None, risk_free: RiskFree = None
    ) -> None:
        """Reads a file. One that may correct an earlier file is held aside."""
        key, copy = name, 1
        while isinstance(self.files.get(key), PriceFile | Aside):
            key, copy = f"{name} ({copy + 1})", copy + 1
        if key not in self.files and len(self.files) >= MAX_FILES:
            too_many = f"{name} was not read: the limit is {MAX_FILES} files; remove some."
            self._set("Too many files", Unread(too_many))
            return
        try:
            self._require_room(content, key)
            file = read_price_file(name, content, order, risk_free)
            refuse_too_many({*self.symbols, *file.table.columns})
            known = [*self.read, *(f.file for f in self.files.values() if isinstance(f, Aside))]
            if not any(file.table.equals(other.table) for other in known):
                self._set(key, Aside(file) if self.replaceable_by(file) else file)
        except InputError as error:
            kept = content if isinstance(error, AmbiguousDatesError) else None
            self._set(key, Unread(str(error), kept))

    def replaceable_by(self, new: PriceFile) -> list[str]:
        """The files in use that this one contradicts, or of which it may be a later copy."""
        return [
            key
            for key, old in self.files.items()
            if isinstance(old, PriceFile) and (_may_be_a_copy(new, old) or _disputed(new, old))
        ]

    def replace_with(self, key: str, old_key: str) -> None:
        """Uses a file held aside. An old file of another name loses only the disputed series."""
        aside, old = self.files.get(key), self.files.get(old_key)
        if not (isinstance(aside, Aside) and isinstance(old, PriceFile)):
            return
        new = aside.file
        if _is_named_after_its_file(new) and new.name == old.name and len(old.table.columns) == 1:
            new = new.renamed(old.table.columns[0])  # as its owner called it
        rest = old.table.drop(columns=_disputed(old, new)).dropna(how="all")
        if new.name == old.name:
            self.remove(key)
            key = old_key
        elif rest.empty:
            self.remove(old_key)
        else:
            closes = {symbol: close for symbol, close in old.unadjusted.items() if symbol in rest}
            self._set(old_key, replace(old, table=rest, unadjusted=closes))
        self._set(key, Aside(new))
        if not any(_disputed(new, other) for other in self.read):
            self._set(key, new)

    def keep_both(self, key: str) -> None:
        """Uses a file held aside. A series that another file contradicts gets a number."""
        if not isinstance(aside := self.files.get(key), Aside):
            return
        new = aside.file
        taken = {symbol.casefold() for symbol in (*self.symbols, *new.table.columns)}
        names = {}
        for symbol in {symbol for old in self.read for symbol in _disputed(new, old)}:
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
        self._combined = None

    def _require_room(self, content: bytes, key: str) -> None:
        held = sum(_size(file) for name, file in self.files.items() if name != key)
        if held + len(content) > MAX_MEGABYTES * 2**20:
            raise InputError(
                f"{key} was not read: your files would hold over {MAX_MEGABYTES} MB of prices, "
                "which is the limit; remove some."
            )

    def _set(self, key: str, file: Upload) -> None:
        self.files[key] = file
        self._combined = None


def _may_be_a_copy(new: PriceFile, old: PriceFile) -> bool:
    """Services give the files of different funds one name, so the name alone does not tell."""
    shared = set(map(str.casefold, new.table.columns)) & set(map(str.casefold, old.table.columns))
    return new.name == old.name and (bool(shared) or _is_named_after_its_file(new))


def _is_named_after_its_file(file: PriceFile) -> bool:
    return list(file.table.columns) == [symbol_from_name(file.name)]


def _disputed(file: PriceFile, other: PriceFile) -> list[str]:
    """The file's series for which the other has different prices."""
    theirs, disputed = {symbol.casefold(): symbol for symbol in other.table.columns}, []
    for symbol in file.table.columns:
        if same := theirs.get(symbol.casefold()):
            try:
                merge_series([file.table[symbol].dropna(), other.table[same].dropna()])
            except InputError:
                disputed.append(symbol)
    return disputed


def _size(file: Upload) -> int:
    if isinstance(file, Unread):
        return len(file.content or b"")
    return 8 * (file.file if isinstance(file, Aside) else file).table.size
