"""Repeated measurements of one piece of work."""

import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Timing:
    work: str
    seconds: list[float]

    def row(self) -> str:
        figures = (statistics.median(self.seconds), max(self.seconds))
        cells = [f"{each:.1f} s" if each >= 1 else f"{1000 * each:.0f} ms" for each in figures]
        return f"| {self.work} | {' | '.join(cells)} |"


def timed(work: str, do: Callable[[T], object], cases: Iterable[T]) -> Timing:
    seconds = []
    for case in cases:
        started = time.perf_counter()
        do(case)
        seconds.append(time.perf_counter() - started)
    return Timing(work, seconds)
