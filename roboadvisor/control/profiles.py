"""How the attitude to risk (γ, or γ_R under risk budgeting) moves over the rebalances."""

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.scenario.groups import PlanSettings

NOISY_DRAWS = {
    "gamma": (0.5, 0.7, 1.0, 1.5, 2.0),
    "gamma_r": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
}


def risk_aversions(settings: PlanSettings, rebalances: int) -> Vector:
    first, last = settings.lifecycle
    match settings.profile:
        case "static":
            return np.full(rebalances, first)
        case "lifecycle":
            return np.linspace(first, last, rebalances)
        case "noisy":
            # RandomState's streams are frozen across numpy versions, which keeps shared links true.
            random = np.random.RandomState(settings.seed)
            return random.choice(NOISY_DRAWS[settings.risk_setting], rebalances)
