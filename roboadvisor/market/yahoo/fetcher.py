"""Gets each ticker from the cache while it is fresh, else from Yahoo, else from the cache."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from roboadvisor._support.environment import is_offline
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import age, listing
from roboadvisor.funds.catalog import ALWAYS_QUOTED
from roboadvisor.funds.profiles import Profile
from roboadvisor.market.yahoo import cache
from roboadvisor.market.yahoo.quotes import FRESH_FOR, OutageError, Quotes, UnavailableError

RETRY_AFTER = 30.0  # seconds, in an outage
_PROBE_SECONDS = 20.0  # in the background, so nobody waits
SECONDS_PER_TICKER = 20.0
SECONDS_TO_CONFIRM = 2.0  # that a failure is not one ticker's alone
PROFILE_FRESH_FOR = timedelta(days=30)

_Found = TypeVar("_Found")


def _quotes(ticker: str, seconds: float, session: Any) -> Quotes:
    from roboadvisor.market.yahoo.download import download  # slow to import

    return download(ticker, seconds, session)


def _profile(ticker: str, seconds: float, session: Any) -> Profile:
    from roboadvisor.market.yahoo.download import download_profile  # slow to import

    return download_profile(ticker, seconds, session)


def _serves_others(ticker: str, seconds: float, session: Any) -> bool:
    """Whether Yahoo answers for a well-known ticker other than this one."""
    from roboadvisor.market.yahoo.download import answers  # slow to import

    return answers(next(other for other in ALWAYS_QUOTED if other != ticker), seconds, session)


class Outage:
    """Remembers that Yahoo is down or limiting requests, so that only one visitor waits for it."""

    def __init__(self) -> None:
        self._cause: str | None = None
        self._retry_at = 0.0
        self._lock = threading.Lock()

    @property
    def is_on(self) -> bool:
        return self._cause is not None

    def begin(self, cause: str) -> None:
        with self._lock:
            self._cause, self._retry_at = cause, time.monotonic() + RETRY_AFTER

    def cause(self, session: Any = None) -> str | None:
        """Why Yahoo is out, if it is. Now and then this checks in the background if it is back."""
        with self._lock:
            if self._cause is not None and time.monotonic() >= self._retry_at:
                self._retry_at = time.monotonic() + RETRY_AFTER
                threading.Thread(target=self._ask, args=(session,), daemon=True).start()
            return self._cause

    def _ask(self, session: Any) -> None:
        from roboadvisor.market.yahoo.download import answers  # slow to import

        if any(answers(ticker, _PROBE_SECONDS, session) for ticker in ALWAYS_QUOTED):
            self._cause = None


class Fetcher:
    """Fetches tickers within one deadline, and stops asking once Yahoo is down or limiting."""

    def __init__(
        self,
        seconds: float,
        session: Any,
        outage: Outage | None,
        announce: Callable[[str], None] | None = None,
    ) -> None:
        self._session, self._announce, self._outage = session, announce, outage or Outage()
        self._deadline = time.monotonic() + seconds
        self._stopped = "Downloads are switched off (ROBOADVISOR_OFFLINE)" if is_offline() else None
        self._stale: dict[str, dict[str, timedelta]] = defaultdict(dict)
        self._unsaved: OSError | None = None
        self.failed: set[str] = set()  # tickers that Yahoo was asked for in vain

    def quotes(self, ticker: str, fresh_for: timedelta = FRESH_FOR) -> Quotes:
        cached = cache.read(ticker)
        if cached and timedelta(0) <= cached.age < fresh_for:
            return cached
        try:
            return self._download(ticker, _quotes, cache.write)
        except InputError as error:
            if cached is None:
                error.symbol = ticker
                raise
            cause = "Yahoo sent no usable prices this time"
            if isinstance(error, UnavailableError):
                cause = error.cause
        self._stale[cause][ticker] = cached.age
        return cached

    def profile(self, ticker: str) -> Profile | None:
        """None if neither Yahoo nor the cache has one."""
        cached = cache.read_profile(ticker)
        if cached and timedelta(0) <= datetime.now(UTC) - cached.fetched_at < PROFILE_FRESH_FOR:
            return cached.profile
        try:
            return self._download(ticker, _profile, cache.write_profile)
        except InputError:
            return cached.profile if cached else None

    def notices(self) -> list[str]:
        notices = [
            f"{reason}, so the prices of {listing(ages)} are the ones saved "
            f"{age(max(ages.values()))} ago."
            for reason, ages in self._stale.items()
        ]
        if self._unsaved:
            notices.append(
                f"The prices could not be saved for next time ({self._unsaved.strerror}); "
                "set ROBOADVISOR_CACHE to a folder that can be written."
            )
        return notices

    def _download(
        self,
        ticker: str,
        download: Callable[[str, float, Any], _Found],
        save: Callable[[str, _Found], None],
    ) -> _Found:
        if cause := self._stopped or self._outage.cause(self._session):
            raise OutageError(cause, ticker)
        if self._seconds_left() <= 0:
            raise UnavailableError("Yahoo did not answer in time", ticker)
        if self._announce:
            self._announce(ticker)
        try:
            found = download(ticker, min(SECONDS_PER_TICKER, self._seconds_left()), self._session)
        except InputError as error:
            if isinstance(error, UnavailableError) and self._affects_all(error, ticker):
                self._stopped = error.cause
                self._outage.begin(error.cause)
            else:
                self.failed.add(ticker)
            raise
        try:
            save(ticker, found)
        except OSError as error:
            self._unsaved = error
        return found

    def _affects_all(self, error: UnavailableError, ticker: str) -> bool:
        if isinstance(error, OutageError):
            return True
        has_time = self._seconds_left() > SECONDS_TO_CONFIRM
        return has_time and not _serves_others(ticker, SECONDS_TO_CONFIRM, self._session)

    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()
