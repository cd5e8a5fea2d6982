"""What managing for tax gained or lost in every ten years: the table of docs/method.md.

python -m scripts.after_tax ETFS.csv
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from roboadvisor import InputError, Prices, Scenario, load_prices, run_backtest
from roboadvisor.market.calendar import SHORTEST_WINDOW

YEARS = 10
BASE = Scenario(amount=1_000_000, ordinary_rate=0.32, capital_rate=0.188)
STRATEGIES: dict[str, dict[str, Any]] = {
    "60/40": {"strategy": "fixed", "weights": "VTI=0.6,BND=0.4"},
    "Mean-variance": {"strategy": "mv-bl"},
    "Mean-variance, past averages": {"strategy": "mv-est-mpc"},
}
WAYS: dict[str, dict[str, Any]] = {
    "managed": {"tax": "aware"},
    "with harvesting": {"tax": "aware", "harvest": True},
}
HEADING = (
    *("Strategy", "Drag when only taxed", "Gain in growth: median", "Worst", "Best"),
    *("Windows ahead", "Of it, less drag", "Change in volatility"),
)


def windows(prices: Prices, months: int) -> list[dict[str, pd.Timestamp]]:
    """Ten years from the first close of a month, for all that have a year's prices behind them."""
    days = pd.DatetimeIndex(prices.table.dropna().index)
    firsts = days[1:][days.month[1:] != days.month[:-1]]
    starts = firsts[firsts >= days[SHORTEST_WINDOW]][::months]
    spans = ({"start": day, "end": day + pd.DateOffset(years=YEARS)} for day in starts)
    return [span for span in spans if span["end"] <= days[-1]]


def record(prices: Prices, months: int = 1) -> Iterator[str]:
    """The lines of a Markdown table. Each figure is managed less `blind`, in points a year."""
    if not (spans := windows(prices, months)):
        raise InputError(f"These prices are too short; {YEARS + 1} years are needed.")
    yield f"{len(spans)} starts, from {spans[0]['start']:%F} to {spans[-1]['start']:%F}.\n"
    yield _line(*HEADING)
    yield _line(*["---"] * len(HEADING))

    def measured(**settings: Any) -> pd.DataFrame:
        scenario = BASE.replace(**settings)
        return pd.DataFrame([run_backtest(prices, scenario.replace(**s)).metrics for s in spans])

    for name, strategy in STRATEGIES.items():
        blind = measured(tax="blind", **strategy)
        for way, settings in WAYS.items():
            lead = measured(**strategy, **settings) - blind
            growth = lead["cagr"]
            yield _line(
                f"{name}, {way}",
                f"{100 * blind['tax_drag'].median():.2f}",
                *map(_points, (growth.median(), growth.min(), growth.max())),
                f"{(growth > 0).sum()} of {len(spans)}",
                *map(_points, (-lead["tax_drag"].median(), lead["volatility"].median())),
            )


def _points(value: float) -> str:
    return f"{100 * value:+.2f}".replace("-", "−")


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Prints the record of managing for tax.")
    parser.add_argument("etfs", type=Path, help="the paper's eight")
    parser.add_argument("--months", type=int, default=1, help="between two starts")
    asked = parser.parse_args()
    try:
        for line in record(load_prices(asked.etfs), asked.months):
            print(line, flush=True)
    except InputError as error:
        parser.exit(2, f"{error}\n")
