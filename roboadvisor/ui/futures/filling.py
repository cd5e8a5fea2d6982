"""The page's runs, which show their first markets at once and then fill in."""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.benchmarks import OnProgress
from roboadvisor.backtest.futures.outcomes import Outcomes
from roboadvisor.backtest.futures.result import Futures, joined_by_key
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.futures.shocks import can_replay
from roboadvisor.market.market import Market
from roboadvisor.ui import limits
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain

FIRST_MARKETS, _LATER_MARKETS = 100, 450  # at a time
_BETWEEN_DRAWINGS = 1.5  # seconds
_KEPT_BYTES = 16 * 2**20  # of the runs that the page no longer shows, for Undo and for pins
_LABEL = "Running the markets"
_OWN = ""


@dataclass(eq=False)
class _Run:
    """A strategy's or its benchmarks' outcomes by key, in as many markets as have been run."""

    work: Callable[[range, OnProgress], dict[str, Outcomes]]
    batch_size: int
    wanted: int
    found: dict[str, Outcomes] = field(default_factory=dict)
    seconds: float = 0.0  # of one core, so far

    @property
    def done(self) -> int:
        return len(next(iter(self.found.values()), ()))

    def go_on(self, advance: Callable[[float], None]) -> None:
        first, began = self.done, time.thread_time()
        count = min(self.batch_size, self.wanted - first, self.wanted if first else FIRST_MARKETS)
        part = self.work(range(first, first + count), lambda done, of: advance(count * done / of))
        self.found = joined_by_key([self.found, part] if first else [part])
        self.seconds += time.thread_time() - began
        if self.seconds * (1 + self.batch_size / self.done) > limits.MAX_SECONDS:
            self.wanted = self.done  # the next part would pass the limit

    def first(self, markets: int) -> dict[str, Outcomes]:
        return {key: each.first(markets) for key, each in self.found.items()}


class Shown(NamedTuple):
    """All in the same markets."""

    futures: Futures
    pinned: Outcomes | None
    pin_problem: str | None
    shocked: Outcomes | None  # the strategy's, once all the markets have begun with the shock
    runs: Sequence[_Run]
    wanted: int  # of the markets; fewer than were asked for if they turned out to be slow

    @property
    def is_whole(self) -> bool:
        return len(self.futures.strategy) == self.wanted


def futures_so_far(market: Market) -> Shown:
    """Of the session's scenario and its latest pin, in at least the first markets."""
    session = current()
    experiment = Experiment(market.prices, session.scenario, session.futures.outlook)
    limits.require_futures(experiment)
    wanted, pin_problem = (
        {"own": _of_strategy(experiment), "others": _of_benchmarks(experiment)},
        None,
    )
    if session.pins:
        try:
            pin = experiment.beside(session.pins[-1])
            limits.require_futures(pin)
            _start([wanted.setdefault("pin", _of_strategy(pin))])
        except InputError as error:
            wanted.pop("pin", None)
            pin_problem = error.on_screen
    _start([*wanted.values()])
    count, most = (
        min(getattr(run, name) for run in wanted.values()) for name in ("done", "wanted")
    )

    if (shock := session.futures.chosen_shock) and can_replay(shock, experiment.real):
        outlook = replace(experiment.outlook, shock=shock)
        wanted["shock"] = _of_strategy(replace(experiment, outlook=outlook))
    _forget_all_but([*wanted.values()])
    found = {name: run.first(count) for name, run in wanted.items()}
    has_shock = "shock" in wanted and wanted["shock"].done == wanted["shock"].wanted
    return Shown(
        Futures(experiment, found["own"][_OWN], lambda: found["others"]),
        found["pin"][_OWN] if "pin" in found else None,
        pin_problem,
        found["shock"][_OWN] if has_shock else None,
        [*wanted.values()],
        most,
    )


def fill_in(shown: Shown) -> None:
    """Runs more markets, and draws the page again. It is the last thing that the page does."""
    runs, redraw_at = list(dict.fromkeys(shown.runs)), time.monotonic() + _BETWEEN_DRAWINGS
    if all(run.done == run.wanted for run in runs):
        return
    current().runs.drawn()
    try:
        with progress(_LABEL, at_once=True) as advance:
            while unfinished := [run for run in runs if run.done < run.wanted]:
                least = min(run.done for run in unfinished)
                for run in (run for run in unfinished if run.done == least):
                    _go_on(run, runs, advance)
                if time.monotonic() > redraw_at:
                    break
    except InputError as error:
        st.error(f"The later markets could not be run. {plain(error.on_screen)}")
        return
    st.rerun()


def whole_futures(market: Market) -> Futures:
    """Of the session's scenario alone, for a caller that waits for all the markets."""
    experiment = Experiment(market.prices, current().scenario, current().futures.outlook)
    limits.require_futures(experiment)
    own, others = runs = _of_strategy(experiment), _of_benchmarks(experiment)
    _forget_all_but(runs)
    with progress(_LABEL, at_once=True) as advance:
        for run in runs:
            while run.done < run.wanted:
                _go_on(run, runs, advance)
    count = min(own.done, others.done)
    return Futures(experiment, own.first(count)[_OWN], lambda: others.first(count))


def _start(runs: Sequence[_Run]) -> None:
    with progress(_LABEL) as advance:
        for run in (run for run in runs if not run.done):
            _go_on(run, runs, advance)


def _go_on(run: _Run, runs: Sequence[_Run], advance: Callable[..., None]) -> None:
    before, total = sum(each.done for each in runs), sum(each.wanted for each in runs)
    run.go_on(lambda markets: advance(before + markets, total))


def _of_strategy(experiment: Experiment) -> _Run:
    def work(numbers: range, advance: OnProgress) -> dict[str, Outcomes]:
        found = experiment.strategy(numbers, advance)
        assert found.weights is not None
        return {_OWN: replace(found, weights=found.weights.astype(np.float32))}

    scenario = experiment.scenario.replace(start=None, end=None)
    return _run(experiment, (scenario, _OWN), work)


def _of_benchmarks(experiment: Experiment) -> _Run:
    scenario = experiment.scenario
    names = tuple(each.name for each in experiment.compared[0].values())
    shared = scenario.universe, scenario.account, scenario.period.rebalance_every, names
    return _run(experiment, shared, experiment.benchmarks)


def _run(
    experiment: Experiment,
    settings: Hashable,
    work: Callable[[range, OnProgress], dict[str, Outcomes]],
) -> _Run:
    """The run that the visit already has, or a new one. The latest asked for come last."""
    runs, key = _runs(), (experiment.prices.key, experiment.outlook, settings)
    size = min(experiment.batch_size, _LATER_MARKETS)
    runs[key] = runs.pop(key, _Run(work, size, experiment.outlook.markets))
    return runs[key]


def _forget_all_but(shown: Sequence[_Run]) -> None:
    runs, size = _runs(), 0
    for key, run in reversed(list(runs.items())):
        if run not in shown:
            size += sum(each.nbytes for each in run.found.values()) + 2**20
            if size > _KEPT_BYTES:
                del runs[key]


def _runs() -> dict[Hashable, _Run]:
    return kept("futures_runs", dict[Hashable, _Run])
