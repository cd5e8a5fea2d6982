"""That Yahoo is down or limiting us, remembered so that only the first visitor waits for it."""

import threading
import time
from typing import Any

from roboadvisor.errors import InputError
from roboadvisor.market.catalog import DEFAULT_BENCHMARK

RETRY_AFTER = 30.0  # seconds
_PATIENCE = 20.0  # nobody waits for it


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
        from roboadvisor.market.yahoo.download import download  # slow to import

        try:
            download(DEFAULT_BENCHMARK, _PATIENCE, session)
        except InputError:
            return
        self._cause = None
