"""A real Dask scheduler and its workers on 127.0.0.1, for the tests and the benchmarks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from distributed import Client, LocalCluster


class Cluster(NamedTuple):
    address: str
    client: Any

    def worker_processes(self) -> list[int]:
        return list(self.client.run(os.getpid).values())


@contextmanager
def local_cluster(workers: int = 2) -> Iterator[Cluster]:
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield Cluster(cluster.scheduler_address, client)
