"""What managing for tax gained or lost in every ten years: the tables of docs/method.md.

python -m scripts.after_tax ETFS.csv MUTUAL_FUNDS.csv
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from roboadvisor import InputError, Prices, Scenario, load_prices, run_backtest
from roboadvisor.market.calendar import SHORTEST_WINDOW
from roboadvisor.market.market import build_market

YEARS = pd.DateOffset(years=10)
ETFS = Scenario(amount=1_000_000, ordinary_rate=0.32, capital_rate=0.188)
BORROWING = ETFS.replace(assets=["VTI", "VEA", "VWO", "VNQ", "BND", "EMB"], long_history=True)
STRATEGIES: dict[str, dict[str, Any]] = {
    "60/40": {"strategy": "fixed", "weights": "VTI=0.6,BND=0.4"},
    "Mean-variance": {"strategy": "mv-bl"},
}
HEADING = ("Strategy", "Gain (worst to best)", "Ahead", "Drag saved")


def record(etfs: Path, mutual_funds: Path, months: int) -> Iterator[str]:
    """Two Markdown tables: of the starts that need the older funds, and of the ETFs' own."""
    newer, older = load_prices(etfs), load_prices(etfs, mutual_funds, scenario=BORROWING)
    later, earlier = _starts(newer, ETFS), _starts(older, BORROWING)
    yield from _table(older, BORROWING, earlier[earlier < later[0]][::months])
    yield from _table(newer, ETFS, later[::months])


def _starts(prices: Prices, scenario: Scenario) -> pd.DatetimeIndex:
    """Each month's first close that has a year of prices behind it, and ten ahead."""
    days = build_market(prices, scenario.universe, scenario.period).days
    firsts = days[1:][days.month[1:] != days.month[:-1]]
    starts = firsts[(firsts >= days[SHORTEST_WINDOW]) & (firsts + YEARS <= days[-1])]
    if starts.empty:
        raise InputError("These prices are too short; give eleven years or more.")
    return starts


def _table(prices: Prices, base: Scenario, starts: pd.DatetimeIndex) -> Iterator[str]:
    """Managed against taxed, in points a year."""
    if starts.empty:
        raise InputError("The mutual funds reach no further back than the ETFs; give older ones.")

    def measured(**settings: Any) -> pd.DataFrame:
        windows = (base.replace(start=day, end=day + YEARS, **settings) for day in starts)
        return pd.DataFrame([run_backtest(prices, each).metrics for each in windows])

    yield f"\n{len(starts)} starts, from {starts[0]:%F} to {starts[-1]:%F}:\n"
    yield _line(*HEADING)
    yield _line(*["---"] * len(HEADING))
    for name, strategy in STRATEGIES.items():
        blind = measured(tax="blind", **strategy)
        for harvest in (False, True):
            lead = measured(tax="aware", harvest=harvest, **strategy) - blind
            growth = lead["cagr"]
            yield _line(
                name + ", harvesting" * harvest,
                "{} ({} to {})".format(*map(_points, growth.agg(["median", "min", "max"]))),
                f"{(growth > 0).sum()} of {len(starts)}",
                f"{_points(-lead['tax_drag'].median())} of {100 * blind['tax_drag'].median():.2f}",
            )


def _points(value: float) -> str:
    return f"{100 * value:+.2f}".replace("-", "−")


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Prints the record of managing for tax.")
    parser.add_argument("etfs", type=Path, help="the paper's eight")
    parser.add_argument("mutual_funds", type=Path, help="VTSMX, VTMGX, VEIEX, VGSIX, VBMFX, FNMIX")
    parser.add_argument("--months", type=int, default=1, help="between two starts")
    try:
        for line in record(**vars(parser.parse_args())):
            print(line, flush=True)
    except InputError as error:
        parser.exit(2, f"{error}\n")
