"""Prints the table in docs/method.md of what each setting does across the futures.

python -m scripts.futures paper_etfs.csv
"""

import sys
from typing import Any

from roboadvisor import load_prices, run_futures
from roboadvisor.backtest.futures.outcomes import Outcomes, lead

_BUDGETING = {"strategy": "mrb-bl"}
ROWS: dict[str, dict[str, Any]] = {
    "The default, `mv-bl`": {},
    "γ = 0.75": {"gamma": 0.75},
    "γ = 3": {"gamma": 3},
    "η = 0": {"eta": 0},
    "δ = 0.3%": {"delta": 0.003},
    "H = 1": {"horizon": 1},
    "A lifecycle, γ 1 → 3": {"profile": "lifecycle", "gamma": 1, "gamma_end": 3},
    "A glide to 80% defensive": {"target_share": 0.8},
    "`mrb-bl`": _BUDGETING,
    "`mrb-bl`, γ_R = 2": _BUDGETING | {"gamma_r": 2},
    "`mrb-bl`, φ = 0.01": _BUDGETING | {"phi": 0.01},
    "`mv-est-mpc`": {"strategy": "mv-est-mpc"},
}


def row(name: str, own: Outcomes, default: Outcomes) -> str:
    growth = lead(own, default, "cagr")
    assert growth is not None
    cells = [f"{100 * growth.mean:+.2f} ± {100 * growth.margin:.2f}"]
    if own is default:
        cells = [f"({own.table['cagr'].mean():.2%})"]
    figures = (("max_drawdown", 90), ("late_drawdown", 90), ("turnover", 50))
    cells += [f"{100 * own.percentile(*each):.1f}" for each in figures]
    return f"| {name} | {' | '.join(cells)} |".replace("-0.00", "0.00").replace("| -", "| −")


def main(file: str) -> None:
    prices = load_prices(file)
    default = run_futures(prices)
    print("| | Growth | Worst fall | Late fall | Traded |\n|---|---|---|---|---|")
    for name, settings in ROWS.items():
        own = run_futures(prices, **settings) if settings else default
        print(row(name, own.strategy, default.strategy), flush=True)
    print(row("60/40", default.compared["60/40"], default.strategy))


if __name__ == "__main__":
    main(*sys.argv[1:])
