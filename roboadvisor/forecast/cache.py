"""Forecasts computed once and sent to workers, so that no worker computes them again."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from roboadvisor.forecast.base import Forecast, ForecastModel, shared_forecast
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.store import fit_regimes, regimes_at
from roboadvisor.market.market import Market

_MAX_BYTES = 24 * 2**20  # of forecasts, which must fit in a worker's cache


@dataclass
class ForecastCache:
    """Forecasts and regime fits. Past its limit it takes only the fits, which are the slow part."""

    regimes: dict[Hashable, Regimes] = field(default_factory=dict)
    forecasts: dict[Hashable, Forecast] = field(default_factory=dict)
    _bytes: int = 0
    _fitted: set[tuple[str, int]] = field(default_factory=set)

    def add(
        self, market: Market, rows: Iterable[int], model: ForecastModel, steps: int | None
    ) -> None:
        """Computes the forecasts at these rows or, without `steps`, only their regimes."""
        model = model.unadjusted
        steps = steps and model.cached_steps(market, steps)
        for row in rows:
            if model.uses_regimes and (market.digest, row) not in self._fitted:
                self._fitted.add((market.digest, row))
                window = fit_regimes.key(market.window(row).to_numpy())
                self.regimes[window] = regimes_at(market, row)
            if steps is None or self._bytes > _MAX_BYTES:
                continue
            key = shared_forecast.key(market, row, model, steps)
            if key not in self.forecasts:
                forecast = self.forecasts[key] = model.at(market, row, steps)
                self._bytes += forecast.covariances.nbytes + 2_000

    def load(self) -> None:
        """Puts them into this process's caches."""
        fit_regimes.prime(self.regimes)
        shared_forecast.prime(self.forecasts)
