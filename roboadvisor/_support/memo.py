"""Caches that every visitor shares: bounded, safe between threads, and keyed on whole content."""

import hashlib
import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Generic, ParamSpec, TypeVar

import cachetools
from numpy.typing import NDArray

P = ParamSpec("P")
T = TypeVar("T")


def digest(*parts: NDArray[Any] | str) -> str:
    """The SHA-256 hash of all the parts, with the shapes of arrays."""
    fingerprint = hashlib.sha256()
    for part in parts:
        if isinstance(part, str):
            fingerprint.update(repr(part).encode())
        else:
            fingerprint.update(repr(part.shape).encode())
            fingerprint.update(part.tobytes())
    return fingerprint.hexdigest()


class Memo(Generic[P, T]):
    """A cached function. Threads that ask for the same key at once wait for one computation."""

    def __init__(
        self,
        function: Callable[P, T],
        cache: "cachetools.Cache[Hashable, T]",
        key: Callable[..., Hashable],
    ) -> None:
        self.key, self._cache, self._lock = key, cache, threading.Condition()
        self._cached: Callable[..., T] = cachetools.cached(cache, key, condition=self._lock)(
            function
        )

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._cached(*args, **kwargs)

    def prime(self, results: Mapping[Hashable, T]) -> None:
        """Adds results that another process has computed, by their `key`."""
        with self._lock:
            self._cache.update(results)


def memoize(
    *, megabytes: int, size: Callable[[Any], int], key: Callable[..., Hashable]
) -> Callable[[Callable[P, T]], Memo[P, T]]:
    """Caches a function's most recently used results, up to `megabytes`.

    `size` gives a result's bytes, and `key` takes the function's own arguments.
    """
    overhead = 2_000  # of an entry's key and small objects
    cache: cachetools.LRUCache[Hashable, Any] = cachetools.LRUCache(
        megabytes * 2**20, getsizeof=lambda value: size(value) + overhead
    )
    return lambda function: Memo(function, cache, key)
