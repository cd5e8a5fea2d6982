"""A pool of local processes that notices a dead one at any moment.

`ProcessPoolExecutor` and loky wait for ever on a process that dies while it sends a result, since
they hold both ends of one shared pipe. Here each process has a pipe of its own, which closes when
it dies.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Self

from roboadvisor._support.errors import InputError


class ProcessPool:
    """A `WorkerPool` in which each thread starts one process and passes batches to it."""

    def __init__(self, size: int, payload: bytes) -> None:
        self.size, self._payload = size, payload
        self._threads, self._of_thread = ThreadPoolExecutor(size), threading.local()
        self._processes: list[BaseProcess] = []
        self._starting, self._is_open = threading.Lock(), True

    def submit(self, batch: bytes) -> Future[bytes]:
        return self._threads.submit(self._run, batch)

    def result(self, future: Future[bytes]) -> bytes:
        return future.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Kills the processes, since Ctrl-C should not wait for a batch."""
        with self._starting:
            self._is_open = False
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, batch: bytes) -> bytes:
        try:
            if not hasattr(self._of_thread, "pipe"):
                self._of_thread.pipe = self._start()
                self._of_thread.pipe.send_bytes(self._payload)
            self._of_thread.pipe.send_bytes(batch)
            outcome: bytes | Exception = self._of_thread.pipe.recv()
        except (EOFError, OSError):
            raise InputError(
                "A worker process was ended, perhaps for want of memory; try fewer --workers."
            ) from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _start(self) -> Connection:
        with self._starting:
            if not self._is_open:
                raise BrokenPipeError
            if os.name == "posix":
                resource_tracker.ensure_running()  # first, since its start unblocks Ctrl-C
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # the process inherits it
            ours, theirs = multiprocessing.Pipe()
            with theirs:
                process = multiprocessing.get_context("spawn").Process(
                    target=_serve, args=(theirs,), daemon=True
                )
                process.start()
            self._processes.append(process)
        return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it, and ends this process
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads: the processes fill the cores
    with suppress(EOFError, OSError):  # the parent has gone
        function = pipe.recv()
        while True:
            pipe.send(_outcome(function, pipe.recv_bytes()))


def _outcome(function: Callable[[bytes], bytes], batch: bytes) -> bytes | Exception:
    try:
        return function(batch)
    except Exception as error:
        error.add_note(traceback.format_exc())  # a traceback cannot be pickled
        return error


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
