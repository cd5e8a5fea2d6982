"""The conditions of the paper's experiments, and the grids over which it varies each setting."""

import math
from typing import Any

from roboadvisor.scenario import Scenario
from roboadvisor.scenario.catalog import PAPER_SYMBOLS

# 56 periods of 22 days, at constant weights and for free.
PAPER = Scenario(
    assets=PAPER_SYMBOLS,
    benchmark="^GSPC",
    start="2020-01-02",
    end="2024-11-22",
    eta=0,
    cost=0,
    drift=False,
)
STATISTICS_PERIOD = slice("2009-01-02", "2024-12-27")
FRICTIONS: dict[str, Any] = {"eta": 0.001, "delta": 0.05}  # under which H can matter
TABLE_GAMMAS = (0.5, 0.7, 1.0, 1.5, 2.0)

GRIDS: dict[str, tuple[float, ...]] = {
    "gamma": (0.001, 0.01, 0.1, 0.5, 1, 3, 5, 10, 25),
    "gamma_r": (0.001, 0.005, 0.01, 0.1, 0.5, 1, 1.5, 2, 5, 10),
    "phi": (0.01, 0.02, 0.05, 0.08, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1),
    "eta": (0, 0.0001, 0.001, 0.005, 0.007, 0.01, 0.05, 0.1, 0.5, 1),
    "delta": (0.001, 0.003, 0.005, 0.008, 0.01, 0.03, 0.05, 0.08, 0.1, 0.15, math.inf),
    "horizon": (1, 2, 3, 5, 7, 10, 15, 20),
    "lambda0": (0.1, 0.3, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5),
    "iota": (0.01, 0.03, 0.05, 0.1, 0.5, 1),
    "alpha": (0.01, 0.1, 0.5, 1, 5, 10),
    "target_gamma": (0.5, 1, 2),
}
