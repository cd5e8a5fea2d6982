"""Caches that every visitor shares: bounded, safe between threads, and keyed on whole content."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, ParamSpec, TypeVar, cast

import cachetools
from numpy.typing import NDArray

P = ParamSpec("P")
T = TypeVar("T")


def digest(*parts: NDArray[Any] | str) -> str:
    """A fingerprint of every byte of the parts."""
    fingerprint = hashlib.sha256()
    for part in parts:
        if isinstance(part, str):
            fingerprint.update(repr(part).encode())
        else:
            fingerprint.update(repr(part.shape).encode())
            fingerprint.update(part.tobytes())
    return fingerprint.hexdigest()


def memoize(
    *, megabytes: int, size: Callable[[Any], int], key: Callable[..., Hashable]
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Keep the latest results, up to `megabytes` as told in bytes by `size`.

    Threads that ask for the same key at once wait for one computation.
    """
    overhead = 2_000  # of an entry's key and small objects
    cache: cachetools.LRUCache[Hashable, Any] = cachetools.LRUCache(
        megabytes * 2**20, getsizeof=lambda value: size(value) + overhead
    )
    decorator = cachetools.cached(cache, key=key, condition=threading.Condition())
    return cast(Callable[[Callable[P, T]], Callable[P, T]], decorator)
