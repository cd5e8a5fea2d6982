"""What Sharpe ratios are net of, in words."""

from roboadvisor._support.formatting import exact, figure
from roboadvisor.backtest.result import Backtest


def risk_free_note(result: Backtest) -> str:
    rate, mean = result.scenario.account.risk_free, result.strategy.mean_risk_free
    if isinstance(rate, str):
        return f"Sharpe ratios are net of {rate}, which averaged {figure(mean, 'percent')}."
    return f"Sharpe ratios use a risk-free rate of {exact(rate, 'percent')}."
