"""Measurements, and the rows of the table that they fill."""

import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import psutil

REPEATS = 5


class Row(NamedTuple):
    work: str
    measured: str
    beside: str = ""
    ratio: str = ""
    aim: str = ""


def once(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def fastest(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """On a shared machine, noise only ever adds time."""
    return min(once(work) for _ in range(repeats))


def in_turns(*works: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """The `fastest` of each, taken in turns so that the machine's moods hit them all alike."""
    turns = [[once(work) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*turns, strict=True)]


def peak_megabytes(process: int) -> float:
    """The most that it has held, where Linux tells; elsewhere, what it holds now."""
    status = Path(f"/proc/{process}/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    return psutil.Process(process).memory_info().rss / 1e6


def spelled(seconds: float) -> str:
    if seconds < 9.995e-5:
        return f"{1e6 * seconds:.3g} µs"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def faster(work: str, ours: float, peer: str, theirs: float, aim: float | None = None) -> Row:
    verdict = (
        "" if aim is None else f"{aim:g}× faster{'' if theirs / ours >= aim else ': **missed**'}"
    )
    return Row(
        work, spelled(ours), f"{peer}: {spelled(theirs)}", f"{theirs / ours:.0f}× faster", verdict
    )


def at_most(work: str, ours: float, other: str, theirs: float, aim: float | None = None) -> Row:
    verdict = (
        "" if aim is None else f"at most {aim:.3g}×{'' if ours / theirs <= aim else ': **missed**'}"
    )
    return Row(work, spelled(ours), f"{other}: {spelled(theirs)}", f"{ours / theirs:.2f}×", verdict)
