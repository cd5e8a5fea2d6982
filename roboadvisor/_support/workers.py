"""Local processes, or a Dask cluster, as the workers of a job."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial

from roboadvisor._support.cluster import cluster_workers, require_cluster
from roboadvisor._support.errors import InputError
from roboadvisor._support.parallel import Payload, WorkerPool, receive
from roboadvisor._support.parallel import Workers as Workers
from roboadvisor._support.parallel import in_batches as in_batches
from roboadvisor._support.parallel import on_executor as on_executor
from roboadvisor._support.processes import ProcessPool

MAX_PROCESSES = 61


def chosen_workers(processes: int | None, scheduler: str | None) -> Workers | None:
    if processes is not None and scheduler is not None:
        raise InputError("--workers and --scheduler exclude each other; keep one.")
    if scheduler is not None:
        require_cluster(scheduler)
        return partial(cluster_workers, scheduler)
    if processes is not None and not 1 <= processes <= MAX_PROCESSES:
        raise InputError(f"--workers must be from 1 to {MAX_PROCESSES}, not {processes}.")
    return partial(_local_processes, processes) if processes and processes > 1 else None


@contextmanager
def _local_processes(count: int, shipment: Payload) -> Iterator[WorkerPool]:
    try:
        with ProcessPool(count, partial(receive, *shipment)) as pool:
            yield WorkerPool(pool, count)
    except BrokenExecutor:
        raise InputError(
            "A worker process was ended, perhaps for want of memory; try fewer --workers."
        ) from None
