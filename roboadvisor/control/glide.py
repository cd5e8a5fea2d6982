"""The path of the defensive share to its target over the last rebalances."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Vector


@dataclass(frozen=True)
class Glide:
    target_share: float
    length: int  # in rebalances
    from_gamma: float | None = None  # the paper's way: move γ, not the share

    def shares(self, start_share: float, position: int, steps: int) -> Vector:
        """The share at each step of a plan whose first is the glide's `position`-th rebalance.

        Steps before the first have NaN, and steps past the last stay at the target.
        """
        progress = np.minimum((position + np.arange(steps)) / self.length, 1)
        if self.from_gamma is None:
            shares = start_share + (self.target_share - start_share) * progress
        elif self.target_share < 1:
            target_gamma = self.target_share / (1 - self.target_share)
            gamma = self.from_gamma + (target_gamma - self.from_gamma) * np.maximum(progress, 0)
            shares = gamma / (1 + gamma)
        else:
            shares = np.ones(steps)
        return np.where(progress > 0, shares, np.nan)
