"""Backtests every stop of a slider in the background, whenever no visitor is waiting."""

import base64
import json
import logging
import queue
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.market.prices import Prices
from roboadvisor.scenario import Scenario
from roboadvisor.ui import limits, runs

MAX_SECONDS = 6.0  # of one core, for one slider
MAX_BYTES = 2_000_000  # for one slider
MAX_WAITING = 24  # sliders, of all visitors
PATIENCE = 10.0  # seconds since a browser last asked, after which it has left

_WAITING: "queue.Queue[Stops]" = queue.Queue(MAX_WAITING)


class _UnwantedError(Exception):
    pass


@dataclass(eq=False)
class Stops:
    """One slider's stops, with the other settings as they stand."""

    prices: Prices
    scenario: Scenario
    setting: str
    values: Mapping[str, float]  # by what the thumb reads
    describe: Callable[[Backtest], dict[str, Any]]
    wanted_until: float = 0.0
    is_queued: bool = False
    found: dict[str, Any] | None = None  # empty if they were too costly

    def ask(self) -> dict[str, Any] | None:
        """The stops if they are ready. Otherwise they are worked out, if there is room."""
        self.wanted_until = time.monotonic() + PATIENCE
        if self.found is None and not self.is_queued:
            self.is_queued = True
            try:
                _WAITING.put_nowait(self)
            except queue.Full:
                self.is_queued = False
            _start_worker()
        return self.found

    def cancel(self) -> None:
        self.wanted_until = 0.0

    def work_out(self) -> None:
        found: dict[str, Any] = {}
        started, size = time.thread_time(), 0
        for number, (label, value) in enumerate(self.values.items(), start=1):
            self._give_way()
            try:
                scenario = self.scenario.replace(**{self.setting: value})
                limits.require_backtests(self.prices, [scenario])
                found[label] = self.describe(run(self.prices, scenario, on_progress=self._give_way))
            except InputError:
                continue  # letting go there explains it
            size += len(json.dumps(found[label]))
            whole = len(self.values) / number
            if whole * (time.thread_time() - started) > MAX_SECONDS or whole * size > MAX_BYTES:
                found = {}
                break
        self.found = found

    def _give_way(self, *_: int) -> None:
        runs.wait_for_all(lambda: time.monotonic() <= self.wanted_until)
        if time.monotonic() > self.wanted_until:
            raise _UnwantedError


def packed(values: Vector) -> list[Any]:
    """The least value, a step, and each value as a 16-bit count of steps: finer than a pixel."""
    low = float(values.min())
    step = (float(values.max()) - low) / 0xFFFF or 1.0
    counts = np.rint((values - low) / step).astype("<u2")
    return [low, step, base64.b64encode(counts.tobytes()).decode()]


@cache
def _start_worker() -> None:
    threading.Thread(target=_work, name="slider stops", daemon=True).start()


def _work() -> None:
    while True:
        _take(_WAITING.get())


def _take(stops: Stops) -> None:
    try:
        stops.work_out()
    except _UnwantedError:
        pass
    except Exception:  # the worker serves every visitor, so it must outlive any one fault
        logging.getLogger(__name__).exception("A slider's stops could not be worked out.")
        stops.found = {}
    stops.is_queued = False
