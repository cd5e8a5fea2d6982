"""Local processes, or a Dask cluster, as the workers of a job."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from urllib.parse import urlsplit

from roboadvisor.environment import is_offline
from roboadvisor.errors import InputError, quoted
from roboadvisor.parallel import Crew, Shipment, Workers, receive

MOST_PROCESSES = 61  # Windows allows no more
PATIENCE = 10  # seconds, for a scheduler and for its first worker


def chosen_workers(processes: int | None, scheduler: str | None) -> Workers | None:
    if processes is not None and scheduler is not None:
        raise InputError("--workers and --scheduler exclude each other; keep one.")
    if scheduler is not None:
        _require_cluster(scheduler)
        return partial(_cluster, scheduler)
    if processes is not None and not 1 <= processes <= MOST_PROCESSES:
        raise InputError(f"--workers must be from 1 to {MOST_PROCESSES}, not {processes}.")
    return partial(_local_processes, processes) if processes and processes > 1 else None


@contextmanager
def _local_processes(count: int, shipment: Shipment) -> Iterator[Crew]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _settle_in, shipment)
    try:
        with _deaf_to_interrupts():
            for _ in range(count):
                pool.submit(int)  # starts a process
        yield Crew(pool, count)
    except BrokenProcessPool:
        raise InputError(
            "A worker process was ended, perhaps for want of memory; try fewer --workers."
        ) from None
    finally:
        # Closed first: a pool that finds its processes dead starts to close itself, in a race.
        own = set(multiprocessing.active_children()) - others
        pool.shutdown(wait=False, cancel_futures=True)
        for process in own:
            process.kill()  # Ctrl-C should not wait for a batch
        for process in own:
            process.join()


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Processes started inside inherit it, so Ctrl-C reaches only the parent, which ends them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _settle_in(key: str, job: bytes) -> None:
    def follow_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads: the processes fill the cores
    receive(key, job)


def _require_cluster(address: str) -> None:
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
def _cluster(address: str, shipment: Shipment) -> Iterator[Crew]:
    """The scheduler gives a lost worker's batches to another."""
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}; check the address, as in "
            "tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
            outcomes = client.run(receive, *shipment, on_error="return")
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers; start one.") from None
        for worker, outcome in outcomes.items():
            if isinstance(outcome, Exception) and not isinstance(outcome, OSError):
                raise InputError(
                    f"The worker at {worker} cannot take the job ({outcome}); install this version "
                    "of roboadvisor on every worker."
                )
        try:
            yield Crew(client.get_executor(pure=False), max(sum(client.nthreads().values()), 1))
        except KilledWorker:
            raise InputError("Workers keep dying on one batch; see their logs.") from None
