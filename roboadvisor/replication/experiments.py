"""The paper's experiments, as settings and the values over which they run."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from roboadvisor.backtest.sweep import Axis
from roboadvisor.replication.published import FRICTIONS, GRIDS, TABLE_GAMMAS
from roboadvisor.replication.replication import PAPER_NAMES


@dataclass(frozen=True, eq=False)
class Series:
    """One row of a figure: a sweep, or a single backtest."""

    label: str
    settings: dict[str, Any]
    axis: Axis | None = None

    @property
    def points(self) -> list[dict[str, Any]]:
        if self.axis is None:
            return [self.settings]
        return [self.settings | {self.axis.name: value} for value in self.axis.values]


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    remark: str
    series: tuple[Series, ...]
    beside_weights: Literal["wealth", "turnover"] | None = None


def _series(strategy: str, axis: Axis | None = None, note: str = "", **settings: Any) -> Series:
    label = ", ".join(filter(None, (PAPER_NAMES[strategy], note)))
    return Series(label, {"strategy": strategy} | settings, axis)


_MEAN_VARIANCE = ("mv-bl", "mv-est-mpc", "mv-est-myopic")
_WITH_REGIMES = ("mv-bl", "mrb-bl")
_HORIZONS = Axis("horizon", (1, 3, 5, 7, 9, 10, 12, 15, 20, 25))
_CAPS = Axis("delta", (math.inf, 0.05))
_CHANGING: dict[str, Any] = {
    "phi": 0.01,
    "gamma": 0.5,
    "gamma_r": 0.1,
    "gamma_end": 2,
    "gamma_r_end": 2,
}
_TWICE = "The paper's MV-BL and MV-Est-MPC panels correspond to ours at twice its γ."

EXPERIMENTS = (
    Experiment(
        "Risk aversion γ: a wide range",
        _TWICE,
        tuple(_series(each, Axis("gamma", (0.01, 0.1, 1, 5, 10))) for each in _MEAN_VARIANCE),
    ),
    Experiment(
        "Risk aversion γ: around one",
        _TWICE,
        tuple(_series(each, Axis("gamma", TABLE_GAMMAS)) for each in _MEAN_VARIANCE),
        "wealth",
    ),
    Experiment(
        "Budget strictness φ",
        "With γ_R = 0.5.",
        (_series("mrb-bl", Axis("phi", GRIDS["phi"])),),
    ),
    Experiment(
        "Defensive budget γ_R: a wide range",
        "Solved to the optimum, so these move further than the paper's.",
        (_series("mrb-bl", Axis("gamma_r", GRIDS["gamma_r"])),),
    ),
    Experiment(
        "Defensive budget γ_R: 0.1 to 1",
        "Solved to the optimum, so these hold more in bonds than the paper's.",
        (_series("mrb-bl", Axis("gamma_r", tuple(tenth / 10 for tenth in range(1, 11)))),),
        "wealth",
    ),
    Experiment(
        "Trading reluctance η",
        "The paper finds that η does nothing to risk budgeting. Solved to the optimum, it does. "
        "The paper does not give its γ here; this is 1.5.",
        (
            _series(
                "mv-bl", Axis("eta", (0, 1e-6, 1e-4, 0.001, 0.003, 0.005, 0.007, 0.01, 0.03, 0.05))
            ),
            _series("mrb-bl", Axis("eta", (0, 0.1, 1, 5, 10, 50, 100, 500, 1000, 2000))),
        ),
        "turnover",
    ),
    Experiment(
        "Turnover cap δ",
        "The paper does not give its γ here; this is 1.5.",
        tuple(_series(each, Axis("delta", GRIDS["delta"][:-1])) for each in _WITH_REGIMES),
        "turnover",
    ),
    Experiment(
        "Planning horizon H",
        "As the paper sets it up, trading is free, so H cannot matter and every panel is the "
        "same. The later rows add η = 10 bp and δ = 5%, under which it can.",
        (
            *(_series(each, _HORIZONS, gamma=0.75) for each in _WITH_REGIMES),
            *(
                _series(each, _HORIZONS, "with frictions", gamma=0.75, **FRICTIONS)
                for each in _WITH_REGIMES
            ),
        ),
    ),
    Experiment(
        "Lifecycle",
        "γ rises from 0.5 to 2, and γ_R from 0.1 to 2.",
        tuple(_series(each, profile="lifecycle", **_CHANGING) for each in _WITH_REGIMES),
    ),
    Experiment(
        "Noisy profile",
        "The paper's draws are not published, so ours differ.",
        tuple(_series(each, _CAPS, profile="noisy", phi=0.01) for each in _WITH_REGIMES),
    ),
    Experiment(
        "Target portfolio",
        "The paper names a target γ of 0, all growth, while its text is about shedding risk and "
        "its grid is 0.5, 1 and 2. This uses 2, over the last 14 rebalances.",
        tuple(
            _series(each, _CAPS, profile, profile=profile, target_gamma=2, **_CHANGING)
            for each in _WITH_REGIMES
            for profile in ("static", "lifecycle")
        ),
    ),
)
