"""Prints one table. Name parts to run only those, and set ROBOADVISOR_PRICES for real prices."""

import os
import platform
import sys
import tempfile
from importlib import import_module

from roboadvisor import load_prices
from roboadvisor._support.environment import default_prices_file
from roboadvisor.market.simulated import simulated_prices

PARTS = (
    "engine",
    "futures",
    "history",
    "after_tax",
    "book",
    "taxes",
    "look_through",
    "proposal",
    "waiting",
    "goals",
    "retirement",
    "practice",
    "growth",
    "workers",
    "hosting",
    "files",
)


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        raise SystemExit(f"There is no part {', '.join(unknown)}; choose among {', '.join(PARTS)}.")
    file = default_prices_file()
    prices = load_prices(file) if file else simulated_prices()
    print(f"{prices.source.label}; {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Beside | Ratio | Aim |\n|---|---|---|---|---|")
    for part in parts or PARTS:
        for row in import_module(f"benchmarks.{part}").rows(prices):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ |= {"ROBOADVISOR_OFFLINE": "1", "ROBOADVISOR_CACHE": cache}
        main(sys.argv[1:])
