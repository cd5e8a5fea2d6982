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
    """A fingerprint of every byte of the parts."""
    fingerprint = hashlib.sha256()
    for part in parts:
        if isinstance(part, str):
            fingerprint.update(repr(part).encode())
        else:
            fingerprint.update(repr(part.shape).encode())
            fingerprint.update(part.tobytes())
    return fingerprint.hexdigest()


class Memo(Generic[P, T]):
    """Threads that ask for the same key at once wait for one computation."""

    def __init__(
        self,
        function: Callable[P, T],
        cache: "cachetools.Cache[Hashable, T]",
        key: Callable[..., Hashable],
    ) -> None:
        self.key, self._cache, self._turn = key, cache, threading.Condition()
        self._cached: Callable[..., T] = cachetools.cached(cache, key, condition=self._turn)(
            function
        )

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._cached(*args, **kwargs)

    def prime(self, results: Mapping[Hashable, T]) -> None:
        """Takes in what another process has computed."""
        with self._turn:
            self._cache.update(results)


def memoize(
    *, megabytes: int, size: Callable[[Any], int], key: Callable[..., Hashable]
) -> Callable[[Callable[P, T]], Memo[P, T]]:
    """Keep the latest results, up to `megabytes` as told in bytes by `size`."""
    overhead = 2_000  # of an entry's key and small objects
    cache: cachetools.LRUCache[Hashable, Any] = cachetools.LRUCache(
        megabytes * 2**20, getsizeof=lambda value: size(value) + overhead
    )
    return lambda function: Memo(function, cache, key)
