"""The deep falls of a period: each portfolio's loss in them, and its recovery."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.metrics import Performance, drawdown_path, wealth_path

DEEP = 0.15
MARGIN = 63  # trading days by which a portfolio's own peak may come earlier, or its low later


@dataclass(frozen=True)
class Loss:
    depth: float  # from the peak to the trough; 0 if it never fell
    peak: pd.Timestamp
    trough: pd.Timestamp
    recovered_on: pd.Timestamp | None  # back at the peak; None if not yet

    @property
    def days_to_recover(self) -> int | None:
        """Calendar days from the peak until it was regained."""
        return None if self.recovered_on is None else (self.recovered_on - self.peak).days


@dataclass(frozen=True)
class Fall:
    reference: Loss
    losses: dict[str, Loss]  # by the portfolios' names


def deep_falls(
    performances: Sequence[Performance], reference: Performance | None = None
) -> list[Fall]:
    """The reference's falls of 15% or more, oldest first, with each portfolio's own loss.

    Without an index for the reference, the portfolio with most growth risk, the most volatile,
    takes its place. All must have the same days.
    """
    reference = reference or max(performances, key=lambda each: each.daily_returns.var())
    path = wealth_path(reference.daily_returns)
    spans = _spans(path, 0, len(path) - 1)
    falls = []
    for number, (peak, trough) in enumerate(spans):
        first = max(peak - MARGIN, spans[number - 1][1] if number else 0)
        last = min(trough + MARGIN, *(span[0] for span in spans[number + 1 :]), len(path) - 1)
        losses = {each.name: _own_loss(each, first, peak, trough, last) for each in performances}
        falls.append(Fall(_loss(reference.days, path, peak, trough), losses))
    return falls


def _spans(wealth: Vector, first: int, last: int) -> list[tuple[int, int]]:
    """The peak and trough of the worst fall between two rows, and of those before and after it.

    So a rally does not split a fall, and a slow recovery does not hide the next one.
    """
    falls = drawdown_path(wealth[first : last + 1])
    if falls.max() < DEEP:
        return []
    trough = first + int(falls.argmax())
    peak = _last_high(wealth, first, trough)
    return [*_spans(wealth, first, peak), (peak, trough), *_spans(wealth, trough, last)]


def _own_loss(of: Performance, first: int, peak: int, trough: int, last: int) -> Loss:
    """Its worst fall between `first` and `last` that overlaps the reference's."""
    wealth = wealth_path(of.daily_returns)
    highs = np.maximum.accumulate(wealth[first:trough])
    highs = np.pad(highs, (0, last + 1 - trough), mode="edge")[peak + 1 - first :]
    low = peak + 1 + int((wealth[peak + 1 : last + 1] / highs).argmin())
    high = _last_high(wealth, first, min(low, trough - 1))
    return _loss(of.days, wealth, high, low if wealth[low] < wealth[high] else high)


def _last_high(wealth: Vector, first: int, last: int) -> int:
    return last - int(wealth[first : last + 1][::-1].argmax())


def _loss(days: pd.DatetimeIndex, wealth: Vector, peak: int, trough: int) -> Loss:
    regained = np.flatnonzero(wealth[trough:] >= wealth[peak] * (1 - 1e-12))
    recovered_on = days[trough + int(regained[0])] if regained.size else None
    return Loss(float(1 - wealth[trough] / wealth[peak]), days[peak], days[trough], recovered_on)
