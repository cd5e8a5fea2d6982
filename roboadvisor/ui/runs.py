"""Lets another thread wait for the runs of the pages.

Streamlit does not document the name of their threads. Should it change, a browser test fails.
"""

import threading
import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

_NAME = "ScriptRunner.scriptThread"
_LOOK_AGAIN = 0.02  # seconds
_LONGEST_RUN = 150.0  # seconds; more than the limit on work allows
_EDIT_LAGS_CLICK = 0.5  # seconds at most: a browser may send a click before the edit that it ended
_OWNERS: "WeakKeyDictionary[threading.Thread, Runs]" = WeakKeyDictionary()


class Runs:
    """One visitor's runs."""

    def __init__(self) -> None:
        self.next_begins = threading.Event()

    def begin(self) -> None:
        _OWNERS[threading.current_thread()] = self
        begun, self.next_begins = self.next_begins, threading.Event()
        begun.set()

    def drawn(self) -> None:
        """The run goes on working, but no download need wait for it."""
        _OWNERS[threading.current_thread()] = Runs()

    def wait_for(self, begins: threading.Event) -> None:
        """Waits for the run that `begins` announces, if one is coming, and for any after it."""
        begins.wait(_EDIT_LAGS_CLICK)
        deadline = time.monotonic() + _LONGEST_RUN
        wait_for(lambda run: _OWNERS.get(run, self) is self and time.monotonic() < deadline)


def wait_for(holds_up: Callable[[threading.Thread], bool]) -> None:
    """Waits until no other run that `holds_up` is left."""

    def running() -> threading.Thread | None:
        others = (each for each in threading.enumerate() if each is not threading.current_thread())
        return next((t for t in others if t.name == _NAME and t.is_alive() and holds_up(t)), None)

    while run := running():
        run.join(_LOOK_AGAIN)
