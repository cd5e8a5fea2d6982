"""A made-up market, for when there are no real prices. It is the same on every machine."""

from functools import cache

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Mask, Matrix
from roboadvisor.funds.allocation import KINDS
from roboadvisor.funds.catalog import SIMULATED_INDEX, known_fund
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.prices import Prices, Source

NOTICE = (
    "These prices are simulated. They show how the tool works, and nothing about real funds or "
    "real years."
)

_SEED = 6
_DAYS = pd.bdate_range("2010-01-04", "2025-12-31", name="date")

# The yearly mean and volatility are the paper's key statistics. The loadings, on stocks at
# large, on stocks abroad, on interest rates and on credit, are chosen to look like such funds'.
_ASSETS = {
    "US stocks": (0.151, 0.182, (0.99, 0.00, 0.00, 0.00)),
    "Developed stocks": (0.084, 0.196, (0.86, 0.38, 0.03, 0.03)),
    "Emerging stocks": (0.088, 0.223, (0.77, 0.48, 0.00, 0.08)),
    "Real estate": (0.131, 0.257, (0.76, 0.00, 0.18, 0.05)),
    "US bonds": (0.025, 0.049, (0.00, 0.00, 0.93, 0.15)),
    "Emerging bonds": (0.049, 0.099, (0.45, 0.18, 0.42, 0.48)),
    "Municipal bonds": (0.032, 0.050, (0.08, 0.00, 0.55, 0.30)),
    "Corporate bonds": (0.044, 0.078, (0.18, 0.02, 0.80, 0.35)),
    SIMULATED_INDEX: (0.148, 0.180, (0.995, 0.00, 0.00, 0.00)),
}
_STAY_CALM, _STAY_TURBULENT = 0.985, 0.92
_TURBULENT_SCALE = 2.6  # as between the regimes fitted on real US stocks
_TAIL_DEGREES = 5
# Deep falls: where each begins as a part of the whole, its days, and its daily push on stocks.
_FALLS = ((0.11, 60, -0.5), (0.42, 90, -0.35), (0.70, 35, -1.2), (0.87, 110, -0.3))


@cache
def simulated_prices() -> Prices:
    # RandomState's streams are frozen across numpy versions, which keeps shared links true.
    random = np.random.RandomState(_SEED)
    means, volatilities, loadings = (np.array(part) for part in zip(*_ASSETS.values(), strict=True))
    shocks = _shocks(random, loadings)
    standard = (shocks - shocks.mean(axis=0)) / shocks.std(axis=0)
    returns = means / DAYS_PER_YEAR + standard * volatilities / np.sqrt(DAYS_PER_YEAR)
    closes = 100 * np.cumprod(np.vstack([np.ones(len(means)), 1 + returns]), axis=0)
    table = pd.DataFrame(closes.round(6), index=_DAYS, columns=list(_ASSETS))
    return Prices(table, Source("simulated", "Simulated market"), (NOTICE,))


def simulated_asset_for(symbol: str) -> str | None:
    """The asset that is nearest in kind to a well-known fund. Gold, cash and mixes have none."""
    fund = known_fund(symbol)
    kind = fund.kind if fund else None
    while kind in KINDS and kind not in _ASSETS:
        like = KINDS[kind].like
        kind = max(like, key=like.__getitem__, default=None)
    return kind if kind in _ASSETS else None


def _shocks(random: np.random.RandomState, loadings: Matrix) -> Matrix:
    days, (assets, factors) = len(_DAYS) - 1, loadings.shape
    turbulent, push = _turbulent_days(random, days), np.zeros(days)
    for part, length, daily_push in _FALLS:
        fall = slice(int(part * days), int(part * days) + length)
        turbulent[fall], push[fall] = True, daily_push

    own = np.sqrt(1 - (loadings**2).sum(axis=1))
    normal = random.standard_normal((days, factors)) @ loadings.T
    normal += random.standard_normal((days, assets)) * own
    fat_tails = np.sqrt((_TAIL_DEGREES - 2) / random.chisquare(_TAIL_DEGREES, days))
    scale = fat_tails * np.where(turbulent, _TURBULENT_SCALE, 1.0)
    return np.asarray(normal * scale[:, None] + np.outer(push, loadings[:, 0]))


def _turbulent_days(random: np.random.RandomState, days: int) -> Mask:
    turbulent = np.zeros(days, dtype=bool)
    for day, draw in enumerate(random.random_sample(days - 1), start=1):
        turbulent[day] = draw < _STAY_TURBULENT if turbulent[day - 1] else draw > _STAY_CALM
    return turbulent
