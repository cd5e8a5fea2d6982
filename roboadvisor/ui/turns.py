"""Heavy work takes turns, so that no visitor's stops another's.

Python runs one thread at a time, so two heavy jobs gain nothing from running side by side. A turn
runs out by itself: work that is stuck, or waiting for the network, holds nobody up for long.
"""

import threading
import time
from collections import deque

from roboadvisor.ui import runs

TURN = 0.2  # seconds
_OVERRUN = 0.8  # seconds for which the next in line waits for a turn that should have ended
_LONGEST_PAUSE = 1.0  # seconds, for the light runs of other visitors


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[threading.Thread] = deque()
        self._holder: threading.Thread | None = None
        self._ends = 0.0
        self._heavy: set[threading.Thread] = set()

    def take(self) -> None:
        """Returns once it is this thread's turn. Call it often, and `leave` at the end."""
        me = threading.current_thread()
        self._heavy.add(me)
        if self._holder is me and time.monotonic() < self._ends:
            return
        with self._changed:
            self._pass_on(me)
            self._waiting.append(me)
            while self._waiting[0] is not me or self._is_taken():
                self._changed.wait(TURN)
            self._holder, self._ends = self._waiting.popleft(), time.monotonic() + TURN
        # A page that has only begun is likely to be quick, and somebody is waiting for it.
        deadline = time.monotonic() + _LONGEST_PAUSE
        runs.wait_for(lambda run: run not in self._heavy and time.monotonic() < deadline)
        self._ends = time.monotonic() + TURN

    def leave(self) -> None:
        me = threading.current_thread()
        self._heavy.discard(me)
        with self._changed:
            self._pass_on(me)

    def _is_taken(self) -> bool:
        return self._holder is not None and time.monotonic() < self._ends + _OVERRUN

    def _pass_on(self, me: threading.Thread) -> None:
        if self._holder is me:
            self._holder = None
            self._changed.notify_all()


TURNS = Turns()
