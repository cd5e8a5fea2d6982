"""Work in batches, here or on any `Executor`, with the same results in the same order.

A job is a picklable function of one batch. It carries what all batches share, so it travels to
each worker once and is then called by its key.
"""

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, TypeAlias, TypeVar

from cachetools import LRUCache

Item = TypeVar("Item")
Result = TypeVar("Result")
Job: TypeAlias = Callable[[Sequence[Item]], list[Result]]


class Payload(NamedTuple):
    key: str
    job: bytes


class WorkerPool(NamedTuple):
    executor: Executor
    size: int = 16  # how many batches it can work on at once
    check: Callable[[], None] = lambda: None  # raises if a result can no longer come


# Gets workers ready, and may hand each the shipment ahead of its first batch.
Workers: TypeAlias = Callable[[Payload], AbstractContextManager[WorkerPool]]

_RECEIVED: LRUCache[str, Any] = LRUCache(4)  # in a worker's process
_RECEIVING = threading.Lock()


def on_executor(executor: Executor | None) -> Workers | None:
    return None if executor is None else lambda _: nullcontext(WorkerPool(executor))


def in_batches(
    job: Job[Item, Result], items: Sequence[Item], size: int, workers: Workers | None = None
) -> Generator[Result, None, None]:
    """The batches are the same wherever they run. Close it to stop the workers early."""
    batches = (items[first : first + size] for first in range(0, len(items), size))
    if workers is None:
        for batch in batches:
            yield from job(batch)
        return
    shipment = Payload(uuid.uuid4().hex, pickle.dumps(job, pickle.HIGHEST_PROTOCOL))
    with workers(shipment) as pool:
        yield from _in_order(pool, shipment, batches)


def receive(key: str, job: bytes) -> None:
    with _RECEIVING:
        if key not in _RECEIVED:
            _RECEIVED[key] = pickle.loads(job)


def result_of(future: Future[Result], check: Callable[[], None]) -> Result:
    """Waits for a result, and calls `check` each second until it comes."""
    while not future.done() and not wait([future], timeout=1).done:
        check()
    return future.result()


def _in_order(
    pool: WorkerPool, shipment: Payload, batches: Iterator[Sequence[Any]]
) -> Iterator[Any]:
    """Only a few batches are out at a time, which bounds memory and makes stopping prompt."""
    waiting: deque[tuple[bytes, Future[bytes | None]]] = deque()
    try:
        while True:
            while len(waiting) < 3 * pool.size and (batch := next(batches, None)) is not None:
                packed = pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)
                waiting.append((packed, pool.executor.submit(_work, shipment.key, packed)))
            if not waiting:
                return
            packed, future = waiting[0]
            if (results := result_of(future, pool.check)) is not None:
                waiting.popleft()
                yield from pickle.loads(results)
                continue
            # Some worker has not got the job: it is new, or the executor had no way to hand it out.
            missed = [n for n, (_, each) in enumerate(waiting) if _was_missed(each)]
            for place, number in enumerate(missed):
                packed, job = waiting[number][0], shipment.job if place < pool.size else None
                waiting[number] = packed, pool.executor.submit(_work, shipment.key, packed, job)
    finally:
        for _, future in waiting:
            future.cancel()


def _was_missed(future: "Future[bytes | None]") -> bool:
    return future.done() and future.exception() is None and future.result() is None


def _work(key: str, batch: bytes, job: bytes | None = None) -> bytes | None:
    """Batches travel as bytes, since Dask would otherwise search every item for its own futures."""
    if job is not None:
        receive(key, job)
    with _RECEIVING:
        received = _RECEIVED.get(key)
    return None if received is None else pickle.dumps(received(pickle.loads(batch)))
