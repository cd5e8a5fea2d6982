"""A Dask cluster as the workers of a job. Dask waits for ever, so the time limits are set here."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from roboadvisor._support.environment import is_offline
from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.parallel import Payload, WorkerPool, receive, result_of

PATIENCE = 10  # seconds, for a scheduler and for its first worker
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
def cluster_workers(address: str, shipment: Payload) -> Iterator[WorkerPool]:
    """Hands the job to a scheduler's workers. It gives a lost worker's batches to another."""
    from distributed import KilledWorker

    with _connected(address) as client:
        monitor = _Monitor(client, address)
        try:
            monitor.wait_for_a_worker()
            handing_out = _in_background(partial(client.run, receive, *shipment, on_error="return"))
            _require_received(result_of(handing_out, monitor.check))
            yield WorkerPool(
                client.get_executor(pure=False), max(monitor.threads(), 1), monitor.check
            )
        except KilledWorker:
            raise InputError("Workers keep dying on one batch; see their logs.") from None
        except InputError:
            raise
        except CancelledError:
            raise monitor.lost() from None
        except Exception:
            monitor.threads()  # a client without its scheduler raises errors of many kinds
            raise


class _Monitor:
    """Asks the scheduler whether it and its workers are still there."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._empty_since: float | None = None

    def threads(self) -> int:
        """Counts the workers' threads."""
        answer, deadline = _in_background(self._client.nthreads), time.monotonic() + MAX_SILENCE

        def require_connection() -> None:
            if self._client.status != "running" or time.monotonic() > deadline:
                raise ConnectionError

        try:
            require_connection()
            return int(sum(result_of(answer, require_connection).values()))
        except Exception:
            raise self.lost() from None

    def wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + PATIENCE
        while not self.threads():
            if time.monotonic() > deadline:
                raise InputError(f"The scheduler at {self._address} has no workers; start one.")
            time.sleep(0.1)

    def check(self) -> None:
        """Raises if the job can no longer finish."""
        if self.threads():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since > MAX_SILENCE:
            raise InputError(
                f"The scheduler at {self._address} has lost all its workers; start one, and run "
                "the command again."
            )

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
    connecting = _in_background(partial(Client, address, timeout=PATIENCE, set_as_default=False))
    try:
        client = connecting.result(2 * PATIENCE)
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


def _require_received(outcomes: dict[str, object]) -> None:
    for worker, outcome in outcomes.items():
        if isinstance(outcome, Exception) and not isinstance(outcome, OSError):
            raise InputError(
                f"The worker at {worker} cannot take the job ({outcome}); install this version "
                "of roboadvisor on every worker."
            )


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
