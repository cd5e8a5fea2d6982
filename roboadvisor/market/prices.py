"""Prices as they were loaded, with where they came from."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso, listing
from roboadvisor._support.memo import digest
from roboadvisor.funds.profiles import Profile
from roboadvisor.readers.prices.joining import common_currency, joined_table
from roboadvisor.readers.prices.rates import RiskFree, is_set_aside
from roboadvisor.readers.prices.reader import PriceFile, latest_closes
from roboadvisor.readers.prices.series import Close

SeriesByName: TypeAlias = Mapping[str, "pd.Series[float]"]


@dataclass(frozen=True)
class Source:
    kind: Literal["file", "upload", "yahoo", "simulated"]
    label: str
    stated_currency: str | None = None
    has_uploaded_extras: bool = False

    @property
    def is_private(self) -> bool:
        return self.kind == "upload" or self.has_uploaded_extras

    @property
    def currency(self) -> str:
        return self.stated_currency or "USD"

    @property
    def is_simulated(self) -> bool:
        return self.kind == "simulated"

    def dated(self, when: object) -> str:
        """A year or a span as a result's label. A simulated one must not pass for the real one."""
        return f"{when} (made\N{NO-BREAK SPACE}up)" if self.is_simulated else str(when)


@dataclass(frozen=True, eq=False)
class Prices:
    """Closes by date, oldest first, with a column per series and NaN where one has no price."""

    table: pd.DataFrame
    source: Source
    notices: tuple[str, ...] = ()
    unadjusted: Mapping[str, Close] = field(default_factory=dict)  # the last, where it is stated
    other_closes: Mapping[str, Close] = field(default_factory=dict)  # of holdings with no series
    extras: SeriesByName = field(default_factory=dict)  # closes that only serve as a comparison
    rates: SeriesByName = field(default_factory=dict)  # yields in percent
    unloaded: Mapping[str, str] = field(default_factory=dict)  # why an extra could not be had
    # Of holdings outside the model, by their `spelling`. No market or backtest depends on them.
    histories: SeriesByName = field(default_factory=dict)
    profiles: Mapping[str, Profile] = field(default_factory=dict)

    @property
    def symbols(self) -> list[str]:
        """Every series of closes, whether or not it can be held."""
        return [*self.table.columns, *self.extras]

    def closes(self, symbol: str) -> "pd.Series[float]":
        return (self.table[symbol] if symbol in self.table else self.extras[symbol]).dropna()

    @property
    def size(self) -> int:
        """How many numbers are kept, the dates of separate series included."""
        apart = (*self.extras.values(), *self.rates.values(), *self.histories.values())
        return self.table.size + 2 * sum(map(len, apart))

    def last_close(self, symbol: str) -> Close:
        """The price at which it last traded. A later dividend makes the adjusted one lower."""
        return self._of_the_table[symbol]

    @cached_property
    def last_closes(self) -> dict[str, Close]:
        return self._of_the_table | dict(self.other_closes)

    @cached_property
    def _of_the_table(self) -> dict[str, Close]:
        numbers, found = self.table.to_numpy(), {}
        for column, symbol in enumerate(self.table.columns):
            for row in np.flatnonzero(~np.isnan(numbers[:, column]))[-1:]:
                last = Close(self.table.index[row], float(numbers[row, column]))
                stated = self.unadjusted.get(symbol, last)
                found[symbol] = stated if stated.day == last.day else last
        return found

    def for_holdings(self, **known: Any) -> "Prices":
        """With other `other_closes`, `histories` or `profiles`. The table is not read again."""
        found = replace(self, **known)
        vars(found).update(digest=self.digest, key=self.key, _of_the_table=self._of_the_table)
        return found

    @cached_property
    def on_holdings(self) -> Hashable:
        """It changes when what is known of the holdings outside the model does."""
        histories = ((name, len(each), each.sum()) for name, each in self.histories.items())
        return frozenset((*self.other_closes.items(), *self.profiles.items(), *histories))

    @cached_property
    def digest(self) -> str:
        days = self.table.index.to_numpy("datetime64[D]")
        return digest(self.table.to_numpy(), days, *self.table.columns)

    @cached_property
    def key(self) -> Hashable:
        """A cache key for all that a market or a backtest takes from these prices."""
        others = tuple(
            digest(name, series.to_numpy(), series.index.to_numpy("datetime64[D]"))
            for name, series in (*self.extras.items(), *self.rates.items())
        )
        return self.digest, self.source, self.notices, others, tuple(self.unloaded.items())

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, risk_free: RiskFree = None) -> "Prices":
        """Check a caller's own table. It is copied, so later edits to it change no result.

        A bill rate such as DTB3, or a yield that `risk_free` names, is kept apart from the prices.
        """
        if not isinstance(frame.index, pd.DatetimeIndex) or frame.index.hasnans:
            raise InputError("The prices are not indexed by date; give them a DatetimeIndex.")
        if isinstance(frame.columns, pd.MultiIndex) or frame.columns.has_duplicates:
            raise InputError("The prices need one column per asset, each with a name of its own.")
        days = frame.index.tz_localize(None).normalize().rename("date")
        if days.has_duplicates:
            raise InputError(
                f"The prices have several rows for {iso(days[days.duplicated()][0])}; "
                "keep one close a day."
            )
        columns, rates = {}, {}
        for name in frame.columns:
            symbol, numbers = str(name), _numbers(frame[name], days)
            if is_set_aside(symbol, numbers, risk_free):
                rates[symbol] = numbers.dropna().sort_index()
            else:
                columns[symbol] = _closes(symbol, frame[name], numbers)
        table = pd.DataFrame(columns, index=days).sort_index()
        return cls(table, Source("file", "your table"), rates=rates)


def combine(files: Sequence[PriceFile], kind: Literal["file", "upload"] = "file") -> Prices:
    """Several price files as one table."""
    pieces = [piece for file in files for piece in file.pieces]
    table, notices = joined_table(pieces)
    yields = [s for s in table.columns if any(s in file.rates for file in files)]
    rates = {symbol: table[symbol].dropna() for symbol in yields}
    table = table.drop(columns=yields).dropna(how="all")
    currency = common_currency(pieces)
    by_text: dict[str, list[str]] = {}
    for file in files:
        for notice in file.notices:
            by_text.setdefault(notice, []).append(file.name)
    messages = [f"{listing(names, most=4)}: {notice}" for notice, names in by_text.items()]
    source = Source(kind, listing((file.name for file in files), most=2), currency)
    unadjusted = latest_closes(file.unadjusted for file in files)
    return Prices(table, source, (*messages, *notices), unadjusted, rates=rates)


@lru_cache(4_096)
def spelling(symbol: str) -> str:
    """One form for comparing symbols: brokers write BRK.B, BRK/B and BRK B."""
    return re.sub(r"[./ ]", "-", symbol.casefold())


def _numbers(column: "pd.Series[float]", days: pd.DatetimeIndex) -> "pd.Series[float]":
    return pd.Series(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan), days)


def _closes(name: str, given: "pd.Series[float]", closes: "pd.Series[float]") -> list[float]:
    unusable = given.notna().to_numpy() & ~((closes > 0) & np.isfinite(closes)).to_numpy()
    if unusable.any():
        row = int(unusable.argmax())
        raise InputError(
            f"{name} has {given.iloc[row]} on {iso(closes.index[row])}, which is not a price; "
            "give prices above zero, not returns."
        )
    return list(closes)
