"""A real Dask scheduler and its workers on 127.0.0.1, for the tests and the benchmarks."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import dask.config
from distributed import Client, LocalCluster


class Cluster(NamedTuple):
    address: str
    client: Any

    def worker_processes(self) -> list[int]:
        return list(self.client.run(os.getpid).values())


@contextmanager
def local_cluster(workers: int = 2) -> Iterator[Cluster]:
    with (
        # On a busy machine a killed worker can take longer to come back than Dask would wait.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "5 minutes"}),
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


class SeparateCluster(NamedTuple):
    address: str
    scheduler: "subprocess.Popen[bytes]"
    worker: "subprocess.Popen[bytes]"

    def has_workers(self) -> bool:
        with Client(self.address, set_as_default=False) as client:
            return bool(client.nthreads())

    def has_tasks(self) -> bool:
        with Client(self.address, set_as_default=False) as client:
            return any(client.processing().values())


@contextmanager
def separate_cluster(folder: Path) -> Iterator[SeparateCluster]:
    """A scheduler and one worker, each in a process that a test may end."""
    file = folder / "scheduler.json"
    shared = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    shared += [f"--scheduler-file={file}"]
    with ExitStack() as stack:

        def start(role: str, *flags: str) -> "subprocess.Popen[bytes]":
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *shared, *flags]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port=0")
        worker = start("worker", "--no-nanny", "--nthreads=1", f"--local-directory={folder}")
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            if time.monotonic() > deadline:
                raise RuntimeError("The scheduler did not start.")
            time.sleep(0.05)
        yield SeparateCluster(json.loads(file.read_text())["address"], scheduler, worker)
