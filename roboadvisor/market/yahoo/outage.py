"""That Yahoo is down or limiting us, remembered so that only the first visitor waits for it."""

import threading
import time
from typing import Any

from roboadvisor.scenario.catalog import DEFAULT_BENCHMARK

RETRY_AFTER = 30.0  # seconds
_PATIENCE = 20.0  # nobody waits for it
_WELL_KNOWN = (DEFAULT_BENCHMARK, "VTI")  # two, since either may be the one that fails


def serves_others(ticker: str, seconds: float, session: Any) -> bool:
    """Whether Yahoo answers for a well-known ticker other than this one."""
    from roboadvisor.market.yahoo.download import answers  # slow to import

    return answers(next(other for other in _WELL_KNOWN if other != ticker), seconds, session)


class Outage:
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
        """Never waits. Now and then it has Yahoo asked in the background whether it is back."""
        with self._lock:
            if self._cause is not None and time.monotonic() >= self._retry_at:
                self._retry_at = time.monotonic() + RETRY_AFTER
                threading.Thread(target=self._ask, args=(session,), daemon=True).start()
            return self._cause

    def _ask(self, session: Any) -> None:
        from roboadvisor.market.yahoo.download import answers  # slow to import

        if any(answers(ticker, _PATIENCE, session) for ticker in _WELL_KNOWN):
            self._cause = None
