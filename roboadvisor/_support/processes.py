"""A pool of local processes that notices a dead one at any moment.

`ProcessPoolExecutor` waits for ever on a process that dies while it is being started or while it
sends a result, since it holds both ends of their pipes. Here each process has a pipe of its own,
which closes when it dies.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

T = TypeVar("T")


class ProcessPool(Executor):
    """Each thread starts one process, has it call `prepare`, and then passes calls to it."""

    def __init__(self, size: int, prepare: Callable[[], object]) -> None:
        self._prepare = prepare
        self._threads, self._of_thread = ThreadPoolExecutor(size), threading.local()
        self._processes: list[BaseProcess] = []
        self._starting, self._is_open = threading.Lock(), True

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._call, partial(function, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the processes at once, since Ctrl-C should not wait for a batch."""
        with self._starting:
            self._is_open = False
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        self._threads.shutdown(wait, cancel_futures=True)

    def _call(self, call: Callable[[], Any]) -> Any:
        try:
            if not hasattr(self._of_thread, "pipe"):
                self._of_thread.pipe = self._start()
                self._of_thread.pipe.send(self._prepare)
            self._of_thread.pipe.send(call)
            result, error = self._of_thread.pipe.recv()
        except (EOFError, OSError) as lost:
            raise BrokenExecutor from lost
        if error is not None:
            raise error
        return result

    def _start(self) -> Connection:
        with self._starting:
            if not self._is_open:
                raise BrokenExecutor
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
        pipe.recv()()
        while True:
            pipe.send(_outcome(pipe.recv()))


def _outcome(call: Callable[[], object]) -> tuple[object, Exception | None]:
    try:
        return call(), None
    except Exception as error:
        error.add_note(traceback.format_exc())  # a traceback cannot be pickled
        return None, error


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
