"""Keeps a long-running server's memory level. Only glibc needs it, or has the calls."""

import ctypes
import platform
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_ARENA_MAX = -8
_ONE_FILE_AT_A_TIME = threading.Lock()


@cache
def share_one_heap() -> None:
    """Each visit runs in a thread, and every thread's own heap would grow to its worst case."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


@contextmanager
def room_for_a_file() -> Iterator[None]:
    """Reading a file takes many times its size in memory, so visitors take turns."""
    with _ONE_FILE_AT_A_TIME:
        _hand_back_freed_memory()
        try:
            yield
        finally:
            _hand_back_freed_memory()


def _hand_back_freed_memory() -> None:
    if _GLIBC:
        _GLIBC.malloc_trim(0)
