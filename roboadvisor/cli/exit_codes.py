"""How a command ends when its output cannot be written in full, or on Ctrl-C."""

import io
import os
import select
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

_STATUS = 130
_SECONDS_TO_CLEAN_UP = 3


class OutputError(Exception):
    """Output was cut short. It is no OSError, since typer and rich end in silence on those."""

    def __init__(self, cause: str | None) -> None:
        super().__init__(
            f"The output could not be written in full ({cause}); do not use what was written, and "
            "run the command again with somewhere that can take it all."
        )


@contextmanager
def checked_output() -> Iterator[None]:
    """Makes a failed write to either stream raise. Both are UTF-8, or γ would fail on Windows."""
    errors = sys.stderr and _checked(sys.stderr)  # whoever closes it asks for no notices
    with redirect_stdout(_checked(sys.stdout)), redirect_stderr(errors):
        yield


def _checked(stream: Any) -> Any:
    if stream is None:
        target = None
    elif hasattr(stream, "buffer"):
        stream.flush()
        target = getattr(stream.buffer, "raw", stream.buffer)  # no buffer is left to fail at exit
    else:
        return stream
    return io.TextIOWrapper(_FullWriter(target), "utf-8", "backslashreplace", write_through=True)


class _FullWriter(io.RawIOBase):
    """Carries on after a short write, whose rest an unbuffered Python drops without an error."""

    name = "<output>"

    def __init__(self, target: Any) -> None:
        self._target = target

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target is not None and bool(self._target.isatty())

    def fileno(self) -> int:
        return super().fileno() if self._target is None else int(self._target.fileno())

    def write(self, content: Any) -> int:
        rest = memoryview(content)
        while rest:
            if self._target is None:
                raise OutputError("standard output is closed")
            try:
                if (written := self._target.write(rest)) is None:  # a full pipe, set not to block
                    select.select([], [self._target], [])
            except OSError as error:
                raise OutputError(error.strerror) from None
            rest = rest[written or 0 :]
        return len(content)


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
