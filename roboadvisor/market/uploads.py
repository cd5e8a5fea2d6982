"""The price files that one user has handed over, each read or with the reason why not."""

from dataclasses import dataclass, field

from roboadvisor._support.errors import InputError
from roboadvisor.market.prices import Prices, combine
from roboadvisor.readers.prices.reader import PriceFile, read_price_file
from roboadvisor.readers.prices.series import refuse_too_many
from roboadvisor.readers.tables.dates import AmbiguousDatesError, DateOrder

MAX_FILES = 200
MAX_MEGABYTES = 30


@dataclass(frozen=True)
class Unread:
    problem: str
    content: bytes | None = None  # kept only while the order of day and month is being asked


@dataclass
class Uploads:
    files: dict[str, PriceFile | Unread] = field(default_factory=dict)
    _combined: Prices | None = None

    @property
    def read(self) -> list[PriceFile]:
        return [file for file in self.files.values() if isinstance(file, PriceFile)]

    @property
    def symbols(self) -> list[str]:
        spellings = {s.casefold(): s for file in reversed(self.read) for s in file.table.columns}
        return list(
            dict.fromkeys(spellings[s.casefold()] for file in self.read for s in file.table.columns)
        )

    def prices(self) -> Prices | None:
        if self._combined is None and self.read:
            self._combined = combine(self.read, "upload")
        return self._combined

    def add(self, name: str, content: bytes, order: DateOrder | None = None) -> None:
        """Reads a file. One with an earlier file's name is kept too: services reuse names."""
        key, copy = name, 1
        while isinstance(self.files.get(key), PriceFile):
            key, copy = f"{name} ({copy + 1})", copy + 1
        if key not in self.files and len(self.files) >= MAX_FILES:
            too_many = f"{name} was not read: the limit is {MAX_FILES} files; remove some."
            self._set("Too many files", Unread(too_many))
            return
        try:
            self._require_room(content, key)
            file = read_price_file(name, content, order)
            refuse_too_many({*self.symbols, *file.table.columns})
            if not any(file.table.equals(other.table) for other in self.read):
                self._set(key, file)
        except InputError as error:
            kept = content if isinstance(error, AmbiguousDatesError) else None
            self._set(key, Unread(str(error), kept))

    def settle_dates(self, key: str, order: DateOrder) -> None:
        if isinstance(unread := self.files.get(key), Unread) and unread.content is not None:
            self.add(key, unread.content, order)

    def rename(self, key: str, symbol: str) -> None:
        if isinstance(file := self.files.get(key), PriceFile) and symbol.strip():
            self._set(key, file.renamed(symbol.strip()))

    def remove(self, key: str) -> None:
        self.files.pop(key, None)
        self._combined = None

    def _require_room(self, content: bytes, key: str) -> None:
        held = sum(
            len(file.content or b"") if isinstance(file, Unread) else 8 * file.table.size
            for name, file in self.files.items()
            if name != key
        )
        if held + len(content) > MAX_MEGABYTES * 2**20:
            raise InputError(
                f"{key} was not read: your files would hold over {MAX_MEGABYTES} MB of prices, "
                "which is the limit; remove some."
            )

    def _set(self, key: str, file: PriceFile | Unread) -> None:
        self.files[key] = file
        self._combined = None
