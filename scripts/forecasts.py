"""What each forecast gained and lost, before 2013 and since: the table of docs/method.md.

python -m scripts.forecasts MUTUAL_FUNDS.csv ETFS.csv BILLS.csv
"""

import argparse
from pathlib import Path
from typing import Any

from roboadvisor import Backtest, InputError, Scenario, load_prices, run_backtest
from roboadvisor.backtest.same_risk import risk_matched_benchmark
from roboadvisor.forecast.table import FORECAST_NAMES

GROWTH, DEFENSIVE = ("VTSMX", "VTMGX", "VEIEX", "VGSIX"), ("VBMFX", "VFISX", "FNMIX")
_ASSETS = [{"symbol": symbol, "asset_class": "growth"} for symbol in GROWTH]
_ASSETS += [{"symbol": symbol, "asset_class": "defensive"} for symbol in DEFENSIVE]
MUTUAL_FUNDS = Scenario(assets=_ASSETS, gamma=1, risk_free="DTB3")
ETFS = Scenario(gamma=1.4, risk_free="DTB3")
FORECASTS: dict[str, dict[str, Any]] = {
    name: {"forecaster": key} for key, name in FORECAST_NAMES.items()
} | {"Recent risk, trend 0.05": {"forecaster": "recent", "trend": 0.05}}


def record(mutual_funds: Path, etfs: Path, bills: Path) -> str:
    """A Markdown table of each lead in Sharpe ratio over the same-risk mix, and each worst fall."""
    older = load_prices(mutual_funds, bills, scenario=MUTUAL_FUNDS)
    newer = load_prices(etfs, bills, scenario=ETFS)
    periods = {
        "Funds, 2001–12": (older, MUTUAL_FUNDS.replace(start="2001-01-01", end="2012-12-31")),
        "Funds, 2013–23": (older, MUTUAL_FUNDS.replace(start="2013-01-01", end="2023-12-31")),
        "ETFs, 2013–26": (newer, ETFS.replace(start="2013-01-01", end="2026-07-31")),
    }
    rows = [["Forecast", *periods], ["---"] * (1 + len(periods))]
    for name, settings in FORECASTS.items():
        rows.append([name, *(_cell(run_backtest(*each, **settings)) for each in periods.values())])
    later = run_backtest(newer, ETFS, forecaster="recent", start="2013-01-16", end="2026-07-31")
    luck = f"Begun two weeks later, recent risk on the ETFs gives {_cell(later)}.\n"
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + f"\n{luck}"


def _cell(result: Backtest) -> str:
    if (mix := risk_matched_benchmark(result)) is None:
        raise InputError("These prices have no same-risk mix; give growth and defensive funds.")
    lead = result.metrics["sharpe"] - mix.performance.metrics["sharpe"]
    cell = f"{lead:+.2f} ({result.metrics['max_drawdown']:.0%})".replace("-", "−")
    return cell if mix.is_matched else f"{cell}†"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Prints each forecast's record as Markdown.")
    parser.add_argument("mutual_funds", type=Path, help=", ".join((*GROWTH, *DEFENSIVE)))
    parser.add_argument("etfs", type=Path, help="the paper's eight")
    parser.add_argument("bills", type=Path, help="FRED's DTB3")
    try:
        print(record(**vars(parser.parse_args())), end="")
    except InputError as error:
        parser.exit(2, f"{error}\n")
