"""How the risk that is wanted moves through time: the profile, the risk level and the glide.

A backtest counts time in rebalances and advice counts it in days. Both read one `RiskSchedule`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.batches import per_case
from roboadvisor.households.settings import Dates
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.policies.base import Policy, RiskTarget

LIFECYCLE_GROWTH = 2.5  # a lifecycle without an end value ends at this multiple of its start
LEEWAY = 0.1  # the growth share stays this near to a risk level's
NOISY_DRAWS = {
    "gamma": (0.5, 0.7, 1.0, 1.5, 2.0),
    "gamma_r": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
}


class GlideOrigin(NamedTuple):
    """When a glide set out, and the defensive share that was held just before."""

    time: int
    share: Vector | float  # one for each plan, where there are many


def lifecycle_ends(policy: Policy) -> tuple[float, float]:
    """The risk aversion at the start of a lifecycle and at its end; 0 if there is none."""
    if policy.risk_setting is None:
        return 0.0, 0.0
    first = getattr(policy.settings, policy.risk_setting)
    last = getattr(policy.settings, f"{policy.risk_setting}_end")
    return first, LIFECYCLE_GROWTH * first if last is None else last


@dataclass(frozen=True, eq=False)
class RiskSchedule:
    policy: Policy
    step: float  # the time from one rebalance to the next
    lifecycle: tuple[int, int] | None  # when it starts and ends
    glide_end: int | None  # without one, a glide always takes its first step
    level_shares: tuple[float, float] | None  # a risk level's growth share at each end of it
    draws: Vector | None = None  # a noisy profile's risk aversion at each time

    @classmethod
    def for_backtest(cls, policy: Policy, rebalances: int, level: int | None = None) -> Self:
        """Time is the number of the rebalance."""
        draws = None
        if policy.settings.profile == "noisy" and policy.risk_setting:
            # RandomState's streams are frozen across numpy versions, which keeps shared links true.
            random = np.random.RandomState(policy.settings.seed)
            draws = random.choice(NOISY_DRAWS[policy.risk_setting], rebalances)
        shares = None if level is None else (level / 10, level / 10)
        return cls(policy, 1, (0, max(rebalances - 1, 1)), rebalances - 1, shares, draws)

    @classmethod
    def for_advice(
        cls,
        policy: Policy,
        dates: Dates,
        trading_days_per_step: int,
        level_shares: tuple[float, float] | None,
    ) -> Self:
        """Time is `date.toordinal()`. A noisy profile has no meaning here, and is static."""
        start, end = dates.lifecycle_start, dates.lifecycle_end
        lifecycle = (start.toordinal(), end.toordinal()) if start and end else None
        glide_end = dates.glide_end.toordinal() if dates.glide_end else None
        step = trading_days_per_step * 365.25 / DAYS_PER_YEAR
        return cls(policy, step, lifecycle, glide_end, level_shares)

    def target(
        self, now: int, origin: GlideOrigin | None = None, steps: int = 1, leeway: float = LEEWAY
    ) -> RiskTarget:
        """What a plan of so many steps is asked for at `now`."""
        level = self.level_share(now)
        return RiskTarget(
            self.risk_aversion(now),
            self._glide(now, origin, steps) if origin else None,
            None if level is None else (level - leeway, level + leeway),
            level,
            self.glide_end is not None and now > self.glide_end + self.step,
        )

    def risk_aversion(self, now: int) -> float:
        """γ or γ_R under the static, lifecycle or noisy profile (paper, section 5.1)."""
        if self.draws is not None:
            return float(self.draws[now])
        return self._along_lifecycle(*lifecycle_ends(self.policy), now)

    def level_share(self, now: int) -> float | None:
        """The growth share that the risk level stands for."""
        return self.level_shares and self._along_lifecycle(*self.level_shares, now)

    def glide_begins(self, now: int) -> int | None:
        """The time of the glide's first rebalance, or `now` if that is past, or None."""
        settings = self.policy.settings
        if settings.target_share is None:
            return None
        if self.glide_end is None:
            return now
        return max(self.glide_end - math.ceil(settings.target_steps * self.step) + 1, now)

    def _along_lifecycle(self, first: float, last: float, now: int) -> float:
        if self.policy.settings.profile != "lifecycle" or self.lifecycle is None:
            return first
        start, end = self.lifecycle
        if now >= end or now <= start:
            return last if now >= end else first
        return first + (last - first) * (now - start) / (end - start)

    def _glide(self, now: int, origin: GlideOrigin, steps: int) -> Vector | None:
        """The defensive share at each step (section 5.2): s₀ + (s* − s₀)·k/K at the k-th of K.

        Steps before the first have NaN, and steps past the last stay at the target s*.
        """
        settings = self.policy.settings
        if (target := settings.target_share) is None:
            return None
        length = min(settings.target_steps, self._rebalances_after(origin.time) + 1)
        k = length - self._rebalances_after(now) + np.arange(steps)
        progress = np.clip(k / length, 0, 1)
        if not (settings.paper_glide and "paper_glide" in self.policy.uses):
            start = per_case(origin.share, 1)
            shares = start + (target - start) * progress
        elif target < 1:  # the paper moves γ from its first value, and the share is γ/(1+γ)
            first = lifecycle_ends(self.policy)[0] if self.draws is None else self.draws[0]
            gamma = first + (target / (1 - target) - first) * progress
            shares = gamma / (1 + gamma)
        else:
            shares = np.ones(steps)
        return np.where(k > 0, shares, np.nan)

    def _rebalances_after(self, time: int) -> int:
        if self.glide_end is None:
            return self.policy.settings.target_steps - 1
        return max(int((self.glide_end - time) / self.step), 0)
