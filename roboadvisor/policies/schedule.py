"""A lifecycle and a glide on the calendar, where a backtest has them on its rebalances."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from roboadvisor._support.arrays import Vector
from roboadvisor._support.formatting import iso
from roboadvisor.accounts.settings import GlideStart
from roboadvisor.control.glide import Glide
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.scenario.groups import PlanSettings


@dataclass(frozen=True)
class Dates:
    lifecycle_start: date | None = None
    lifecycle_end: date | None = None
    glide_end: date | None = None


@dataclass(frozen=True)
class Timeline:
    plan: PlanSettings
    dates: Dates
    trading_days_per_step: int

    @property
    def days_per_step(self) -> float:
        return self.trading_days_per_step * 365.25 / DAYS_PER_YEAR

    def risk_aversion(self, day: date) -> float:
        return self.between(*self.plan.lifecycle, day)

    def between(self, first: float, last: float, day: date) -> float:
        """On `day`, a value that the lifecycle moves from `first` to `last`."""
        start, end = self.dates.lifecycle_start, self.dates.lifecycle_end
        if self.plan.profile != "lifecycle" or start is None or end is None:
            return first
        if day >= end or day <= start:
            return last if day >= end else first
        return first + (last - first) * (day - start).days / (end - start).days

    def first_glide_day(self, today: date) -> date:
        """Today, if the glide is already due."""
        if (end := self.dates.glide_end) is None:
            return today
        days_before_end = math.ceil(self.plan.target_steps * self.days_per_step) - 1
        return today + timedelta(max((end - today).days - days_before_end, 0))

    def defensive_shares(self, day: date, start: GlideStart, steps: int) -> Vector | None:
        """At each step of a plan made on `day`, for a glide that set out as `start` says."""
        plan = self.plan
        if plan.target_share is None:
            return None
        length = min(plan.target_steps, self._rebalances_after(start.day) + 1)
        glide = Glide(plan.target_share, length, plan.lifecycle[0] if plan.paper_glide else None)
        return glide.shares(start.share, length - self._rebalances_after(day), steps)

    def notices(self, today: date) -> list[str]:
        """What a setting that was made for backtests means for one day's trades."""
        plan, dates, notices = self.plan, self.dates, []
        now = f"{plan.risk_setting} = {self.risk_aversion(today):.4g}"
        if plan.profile == "noisy":
            notices.append(f"A noisy profile is for backtests only; the trades use {now}.")
        if plan.profile == "lifecycle" and not (dates.lifecycle_start and dates.lifecycle_end):
            notices.append(f"The lifecycle lacks a start or an end date, so it stays at {now}.")
        elif plan.profile == "lifecycle":
            notices.append(f"On {iso(today)} the lifecycle stands at {now}.")
        if plan.target_share is not None and dates.glide_end is None:
            notices.append(
                f"The glide has no end date, so this is the first of its {plan.target_steps} steps."
            )
        return notices

    def _rebalances_after(self, day: date) -> int:
        if (end := self.dates.glide_end) is None:
            return self.plan.target_steps - 1
        return max(int((end - day).days / self.days_per_step), 0)
