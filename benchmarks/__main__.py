"""Prints one table. Set ROBOADVISOR_PRICES to measure on real prices."""

import os
import platform

from benchmarks import engine, files, first_visit
from roboadvisor import load_prices
from roboadvisor.environment import default_prices_file
from roboadvisor.market.simulated import simulated_prices

file = default_prices_file()
prices = load_prices(file) if file else simulated_prices()
print(f"{prices.source.label}; {os.cpu_count()} cores, Python {platform.python_version()}\n")
print("| Work | Median | Slowest |\n|---|---|---|")
for timing in (*engine.timings(prices), *first_visit.timings(file), *files.timings()):
    print(timing.row(), flush=True)
