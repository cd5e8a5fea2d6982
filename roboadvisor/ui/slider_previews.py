"""Backtests every stop of a slider in the background, in turns with other heavy work."""

import base64
import json
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import batches_of, run_batch
from roboadvisor.market.prices import Prices
from roboadvisor.scenario import Scenario
from roboadvisor.ui import limits
from roboadvisor.ui.session import kept
from roboadvisor.ui.turns import TURNS

MAX_SECONDS = 6.0  # of one core, for one slider
_TO_JUDGE_BY = 1.0  # seconds more, since the first dates of a batch are its slowest
MAX_BYTES = 2_000_000  # for one slider
MAX_KEPT_BYTES = 3_000_000  # of one slider's simulations
MAX_WAITING = 24  # sliders, of all visitors
PATIENCE = 10.0  # seconds since a browser last asked, after which it has left

_WAITING: "queue.Queue[Stops]" = queue.Queue(MAX_WAITING)


class _UnwantedError(Exception):
    pass


class _TooCostlyError(Exception):
    pass


@dataclass(eq=False)
class Stops:
    """One slider's stops, with the other settings as they stand."""

    prices: Prices
    values: Mapping[str, float]  # by what the thumb reads
    scenario_at: Callable[[float], Scenario]
    describe: Callable[[Backtest], dict[str, Any]]
    keeps_backtests: bool = False  # so that letting go need not run one again
    backtests: dict[Scenario, Backtest] = field(default_factory=dict)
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
        started, size, found = time.thread_time(), 0, dict[str, Any]()
        scenarios = self._scenarios()
        labels, asked = list(scenarios), list(scenarios.values())

        def go_on(share_done: float) -> None:
            TURNS.take()
            if time.monotonic() > self.wanted_until:
                raise _UnwantedError
            if time.thread_time() - started > _TO_JUDGE_BY + MAX_SECONDS * share_done:
                raise _TooCostlyError

        try:
            for batch in batches_of(self.prices, asked):
                done, part = len(found) / len(asked), len(batch) / len(asked)
                for number, result in self._results(asked, batch, done, part, go_on):
                    found[labels[number]] = stop = self.describe(result)
                    size += len(json.dumps(stop))
                    if size * len(asked) / len(found) > MAX_BYTES:
                        raise _TooCostlyError
                    is_small = result.simulation.nbytes * len(asked) <= MAX_KEPT_BYTES
                    if self.keeps_backtests and is_small:
                        self.backtests[result.scenario] = result
        except _TooCostlyError:
            found = {}
        finally:
            TURNS.leave()
        self.found = found

    def _scenarios(self) -> dict[str, Scenario]:
        scenarios = {}
        for label, value in self.values.items():
            with suppress(InputError):  # letting go there explains it
                scenario = self.scenario_at(value)
                limits.require_backtests(self.prices, [scenario])
                scenarios[label] = scenario
        return scenarios

    def _results(
        self,
        asked: list[Scenario],
        batch: list[int],
        done: float,
        part: float,
        go_on: Callable[[float], None],
    ) -> Iterator[tuple[int, Backtest]]:
        """The batch's backtests, without any that cannot run."""
        try:
            results = run_batch(
                self.prices,
                [asked[number] for number in batch],
                on_progress=lambda dates, of: go_on(done + part * dates / of),
            )
        except InputError:
            for number in batch if len(batch) > 1 else ():
                yield from self._results(asked, [number], done, part, go_on)
        else:
            yield from zip(batch, results, strict=True)


def visitors_stops() -> dict[str, Stops]:
    """Each slider's, by a digest of all that they depend on."""
    return kept("stops", dict[str, Stops])


def previewed(prices: Prices, scenario: Scenario) -> Backtest | None:
    """The scenario's backtest, if it was kept from a slider's stop."""
    for stops in visitors_stops().values():
        if stops.prices.key == prices.key and scenario in stops.backtests:
            return stops.backtests[scenario]
    return None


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
