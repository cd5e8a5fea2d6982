"""Standard output and error that write every byte, or raise."""

import io
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any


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
