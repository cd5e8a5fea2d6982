"""Ends the program on Ctrl-C, with a sentence, whatever it is doing."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STATUS = 130
_SECONDS_TO_CLEAN_UP = 3


@contextmanager
def ending_on_interrupt() -> Iterator[None]:
    """Exits with 130 after Ctrl-C, even if a library swallows it or raises something else.

    Many do so while they are being imported.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    heard = False

    def interrupt(*_: object) -> None:
        nonlocal heard
        heard = True
        signal.signal(signal.SIGINT, lambda *_: os._exit(_STATUS))
        sys.unraisablehook = lambda _: None
        deadline = threading.Timer(_SECONDS_TO_CLEAN_UP, _exit)
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if heard:
            _exit()
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _exit() -> None:
    """Skips Python's own shutdown, where a half-imported library can hang or crash."""
    with suppress(OSError):
        os.write(2, b"Interrupted before the work was done.\n")
    os._exit(_STATUS)
