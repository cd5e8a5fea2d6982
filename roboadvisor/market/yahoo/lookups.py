"""The histories and profiles of holdings, fetched in the background so that no page waits long."""

import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import cachetools
import pandas as pd

from roboadvisor._support.environment import cache_folder
from roboadvisor._support.errors import InputError
from roboadvisor.funds.profiles import Profile
from roboadvisor.market.yahoo.fetcher import Fetcher, Outage
from roboadvisor.market.yahoo.load import PARALLEL_REQUESTS, RETRY_TICKER_AFTER, SECONDS_IN_ALL
from roboadvisor.market.yahoo.quotes import held_ticker

HISTORY_FRESH_FOR = timedelta(days=7)  # one more week hardly moves a fit on three years
_MEGABYTES = 64

_Key: TypeAlias = tuple[Path, str, bool]  # the cache's folder, a ticker, and whether to profile it


class Lookup(NamedTuple):
    closes: "pd.Series[float] | None" = None
    currency: str | None = None
    profile: Profile | None = None

    @property
    def size(self) -> int:
        return 1_000 + (0 if self.closes is None else 16 * len(self.closes))


class Lookups:
    """Shared by all visitors. What was found stays in use while it is looked up again."""

    def __init__(self, outage: Outage, session: Any = None) -> None:
        self._outage, self._session = outage, session
        self._found: cachetools.LRUCache[_Key, Lookup] = cachetools.LRUCache(
            _MEGABYTES * 2**20, getsizeof=lambda lookup: lookup.size
        )
        self._asked: cachetools.TTLCache[_Key, float] = cachetools.TTLCache(
            10_000, RETRY_TICKER_AFTER
        )
        self._changed = threading.Condition()
        self._turn = threading.Semaphore(PARALLEL_REQUESTS)

    def get(self, profiled: Mapping[str, bool], seconds: float) -> dict[str, Lookup]:
        """What is known of each symbol, at most `seconds` after it was first asked for.

        `profiled` says of each whether its profile is wanted beside its history.
        """
        folder, now = cache_folder(), time.monotonic()
        keys = {s: (folder, t, both) for s, both in profiled.items() if (t := held_ticker(s))}
        with self._changed:
            # Those that need a profile have no mix without it, so they go first.
            new = sorted({*keys.values()} - self._asked.keys(), key=lambda key: (not key[2], key))
            self._asked.update(dict.fromkeys(new, now))
            work = deque(new), Fetcher(SECONDS_IN_ALL, self._session, self._outage)
            for _ in new[:PARALLEL_REQUESTS]:
                threading.Thread(target=self._work, args=work, daemon=True).start()
            awaited = [key for key in keys.values() if key not in self._found]
            asked = max((self._asked.get(key, now) for key in awaited), default=now)
            self._changed.wait_for(
                lambda: all(key in self._found for key in awaited), asked + seconds - now
            )
            return {symbol: self._found[key] for symbol, key in keys.items() if key in self._found}

    def _work(self, queue: deque[_Key], fetcher: Fetcher) -> None:
        while True:
            with self._changed:
                if not queue:
                    return
                _, ticker, is_profiled = key = queue.popleft()
                lookup = self._found.get(key, Lookup())
            with self._turn:
                with suppress(InputError):
                    quotes = fetcher.quotes(ticker, HISTORY_FRESH_FOR)
                    lookup = lookup._replace(closes=quotes.closes, currency=quotes.currency)
                if is_profiled:
                    lookup = lookup._replace(profile=fetcher.profile(ticker) or lookup.profile)
            with self._changed:
                self._found[key] = lookup
                self._changed.notify_all()
