"""Prints one table. Set ROBOADVISOR_PRICES to measure on real prices."""

import os
import platform

from benchmarks import engine, first_visit
from roboadvisor.environment import default_prices_file
from roboadvisor.market.files.reader import read_price_paths
from roboadvisor.market.simulated import simulated_prices

file = default_prices_file()
prices = read_price_paths([file]) if file else simulated_prices()
print(f"{prices.source.label}; {os.cpu_count()} cores, Python {platform.python_version()}\n")
print("| Work | Median | Slowest |\n|---|---|---|")
for timing in (*engine.timings(prices), *first_visit.timings(file)):
    print(timing.row(), flush=True)
