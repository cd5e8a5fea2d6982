"""Runs a job in batches: here, on local processes, on a Dask cluster or on any `Executor`.

The results and their order are the same wherever it runs. A job is a picklable function of one
batch, and carries what all batches share.
"""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from typing import Any, Protocol, TypeAlias, TypeVar

from roboadvisor._support.cluster import cluster_pool, require_cluster
from roboadvisor._support.errors import InputError
from roboadvisor._support.processes import ProcessPool

MAX_PROCESSES = 61

Item = TypeVar("Item")
Result = TypeVar("Result")
Job: TypeAlias = Callable[[Sequence[Item]], list[Result]]
# A pickled function from a pickled batch to its pickled results. All three travel as bytes, since
# Dask would otherwise search every item for its own futures.
Payload: TypeAlias = bytes


class WorkerPool(Protocol):
    """Workers that run one payload."""

    size: int  # how many batches they can work on at once

    def submit(self, batch: bytes) -> Future[bytes]: ...

    def result(self, future: Future[bytes]) -> bytes:
        """Waits for a batch, and raises if it can no longer come."""


Workers: TypeAlias = Callable[[Payload], AbstractContextManager[WorkerPool]]


def in_batches(
    job: Job[Item, Result], items: Sequence[Item], size: int, workers: Workers | None = None
) -> Generator[Result, None, None]:
    """Yields the job's results in order, `size` items to a batch. Close it to stop the workers."""
    batches = (items[first : first + size] for first in range(0, len(items), size))
    if workers is None:
        for batch in batches:
            yield from job(batch)
        return
    with workers(pickle.dumps(partial(_run_batch, job), pickle.HIGHEST_PROTOCOL)) as pool:
        futures = (pool.submit(pickle.dumps(batch)) for batch in batches)
        pending: deque[Future[bytes]] = deque()
        try:
            # Only a few batches are out at a time, which bounds memory and makes stopping prompt.
            pending.extend(islice(futures, 3 * pool.size))
            while pending:
                yield from pickle.loads(pool.result(pending[0]))
                pending.popleft()
                pending.extend(islice(futures, 1))
        finally:
            for future in pending:
                future.cancel()


def chosen_workers(processes: int | None, scheduler: str | None) -> Workers | None:
    """The workers that `--workers` or `--scheduler` asks for, or None for this process alone."""
    if processes is not None and scheduler is not None:
        raise InputError("--workers and --scheduler exclude each other; keep one.")
    if scheduler is not None:
        require_cluster(scheduler)
        return partial(cluster_pool, scheduler)
    if processes is not None and not 1 <= processes <= MAX_PROCESSES:
        raise InputError(f"--workers must be from 1 to {MAX_PROCESSES}, not {processes}.")
    return partial(ProcessPool, processes) if processes and processes > 1 else None


def on_executor(executor: Executor | None) -> Workers | None:
    """The caller's own executor as workers. It is left running afterwards."""
    if executor is None:
        return None
    return lambda payload: nullcontext(_ExecutorPool(executor, payload))


@dataclass
class _ExecutorPool:
    """Sends the payload with every batch, since an `Executor` cannot address its workers."""

    executor: Executor
    payload: Payload
    size: int = 16

    def submit(self, batch: bytes) -> Future[bytes]:
        return self.executor.submit(_run_payload, self.payload, batch)

    def result(self, future: Future[bytes]) -> bytes:
        return future.result()


_load: Callable[[Payload], Callable[[bytes], bytes]] = lru_cache(2)(pickle.loads)


def _run_payload(payload: Payload, batch: bytes) -> bytes:
    return _load(payload)(batch)


def _run_batch(job: Job[Any, Any], batch: bytes) -> bytes:
    return pickle.dumps(job(pickle.loads(batch)))
