"""Forecasts packed for other processes, so that none is computed twice."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from roboadvisor.forecast.base import Forecast, Forecaster
from roboadvisor.forecast.black_litterman import BlackLitterman
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.rolling import remembered_forecast
from roboadvisor.forecast.store import fit_regimes, regimes_at
from roboadvisor.market.market import Market

_MAX_BYTES = 24 * 2**20  # of forecasts, which must fit in a worker's cache


@dataclass
class ForecastCache:
    """Past its limit it holds only the regimes, from which a forecast is quickly made."""

    regimes: dict[Hashable, Regimes] = field(default_factory=dict)
    forecasts: dict[Hashable, Forecast] = field(default_factory=dict)
    _bytes: int = 0
    _fitted: set[tuple[str, int]] = field(default_factory=set)

    def add(
        self, market: Market, rows: Iterable[int], forecaster: Forecaster, steps: int | None
    ) -> None:
        """Without `steps`, only the regimes."""
        for row in rows:
            if isinstance(forecaster, BlackLitterman) and (market.digest, row) not in self._fitted:
                self._fitted.add((market.digest, row))
                window = fit_regimes.key(market.window(row).to_numpy())
                self.regimes[window] = regimes_at(market, row)
            if steps is None or self._bytes > _MAX_BYTES:
                continue
            key = remembered_forecast.key(market, row, forecaster, steps)
            if key not in self.forecasts:
                forecast = self.forecasts[key] = remembered_forecast(market, row, forecaster, steps)
                self._bytes += forecast.covariances.nbytes + 2_000

    def unpack(self) -> None:
        fit_regimes.prime(self.regimes)
        remembered_forecast.prime(self.forecasts)
