"""A Dask cluster as the workers of a job. Dask waits for ever, so the time limits are set here."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from importlib.util import find_spec
from typing import Any, TypeVar
from urllib.parse import urlsplit

from roboadvisor._support.environment import is_offline
from roboadvisor._support.errors import InputError, quoted

T = TypeVar("T")

MAX_STARTUP = 10  # seconds to wait for the scheduler, and for its first worker
MAX_SILENCE = 20  # seconds without the scheduler, or without any worker, once the job has begun


def require_cluster(address: str) -> None:
    """Refuses an address that cannot be used here."""
    if find_spec("distributed") is None:
        raise InputError(
            "--scheduler needs Dask; in the project's folder, run pip install '.[cluster]'."
        )
    try:
        host = urlsplit(address if "://" in address else f"//{address}").hostname
    except ValueError:
        host = None
    if is_offline() and host not in ("127.0.0.1", "localhost", "::1"):
        raise InputError(
            f"ROBOADVISOR_OFFLINE forbids reaching {quoted(address)}; unset it, or use a scheduler "
            "on this computer."
        )


@contextmanager
def cluster_pool(address: str, payload: bytes) -> Iterator["_ClusterPool"]:
    """A scheduler's workers as a `WorkerPool`. Dask gives a lost worker's batches to another."""
    from distributed import KilledWorker

    with _connected(address) as client:
        pool = _ClusterPool(client, address)
        try:
            pool.start(payload)
            yield pool
        except KilledWorker:
            raise InputError("Workers keep dying on one batch; see their logs.") from None
        except InputError:
            raise
        except CancelledError:
            raise pool.lost() from None
        except Exception:
            pool.count_threads()  # a client without its scheduler raises errors of many kinds
            raise


class _ClusterPool:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)

    def start(self, payload: bytes) -> None:
        """Waits for a worker, checks that all have the package, and hands over the payload."""
        deadline = time.monotonic() + MAX_STARTUP
        while not self.count_threads():
            if time.monotonic() > deadline:
                raise InputError(f"The scheduler at {self._address} has no workers; start one.")
            time.sleep(0.1)
        asking = _in_background(partial(self._client.run, _is_installed, on_error="return"))
        for worker, answer in self.result(asking).items():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise _cannot_load(worker, answer)
        # As a task's result, Dask copies it once to each worker, a new one too, and can make it
        # again. Scattered data would be lost with the workers that hold it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._payload = self._client.submit(bytes, payload, pure=False)
        self.size = max(self.count_threads(), 1)

    def submit(self, batch: bytes) -> Future[bytes]:
        future: Future[bytes] = self._executor.submit(_run_payload, self._payload, batch)
        return future

    def result(self, future: Future[T]) -> T:
        """Waits for a result while there is a scheduler with workers."""
        last_seen = time.monotonic()
        while not _is_done_soon(future):
            if self.count_threads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > MAX_SILENCE:
                raise InputError(
                    f"The scheduler at {self._address} has lost all its workers; start one, and "
                    "run the command again."
                )
        return future.result()

    def count_threads(self) -> int:
        """Asks the scheduler how many threads its workers have, and raises if it is lost."""
        answer, deadline = _in_background(self._client.nthreads), time.monotonic() + MAX_SILENCE
        with suppress(Exception):
            while self._client.status == "running" and time.monotonic() < deadline:
                if _is_done_soon(answer):
                    return int(sum(answer.result().values()))
        raise self.lost() from None

    def lost(self) -> InputError:
        return InputError(
            f"The Dask scheduler at {self._address} was lost before the work was done; check that "
            "it is running, and run the command again."
        )


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client

    # Dask logs a traceback for each request that a lost scheduler leaves open.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    connecting = _in_background(partial(Client, address, timeout=MAX_STARTUP, set_as_default=False))
    try:
        client = connecting.result(2 * MAX_STARTUP)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}; check the address, as in "
            "tcp://127.0.0.1:8786."
        ) from None
    try:
        yield client
    finally:
        with suppress(Exception):
            _in_background(client.close).result(timeout=2)


def _is_installed() -> bool:
    """A worker that lacks this package fails to unpickle this function."""
    return True


def _run_payload(payload: bytes, batch: bytes) -> bytes:
    return _load(payload)(batch)


@lru_cache(2)
def _load(payload: bytes) -> Callable[[bytes], bytes]:
    from distributed import get_worker

    try:
        function: Callable[[bytes], bytes] = pickle.loads(payload)
    except Exception as error:
        raise _cannot_load(get_worker().address, error) from None
    return function


def _cannot_load(worker: str, error: Exception) -> InputError:
    return InputError(
        f"The worker at {worker} cannot take the job ({error}); install this version of "
        "roboadvisor on every worker."
    )


def _is_done_soon(future: Future[Any]) -> bool:
    return future.done() or bool(wait([future], timeout=1).done)  # `wait` can miss a cancellation


def _in_background(call: Callable[[], Any]) -> Future[Any]:
    """Calls it on a daemon thread; an executor's thread would hold up the program's exit."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)
        except BaseException:  # asyncio's cancellation, as the client closes
            future.cancel()

    threading.Thread(target=run, daemon=True).start()
    return future
