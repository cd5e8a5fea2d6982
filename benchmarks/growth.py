"""Time and peak memory as the work grows. Each point runs in a process of its own."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import book
from benchmarks.timing import Row, at_most, fastest, in_turns, once, peak_megabytes, spelled
from roboadvisor import Prices, run_backtest

RELEASE = "15bef43"
_ROOT = Path(__file__).parents[1]
# Runs on the package in the working directory, so it keeps to what every release offers.
_TIME_A_BACKTEST = """
import sys, timeit
import pandas as pd
import roboadvisor as ra

prices = ra.Prices.from_frame(pd.read_pickle(sys.argv[1]))
settings = {"strategy": "mrb-bl", "eta": 0.001, "delta": 0.1, "horizon": 7}
print(min(timeit.repeat(lambda: ra.run_backtest(prices, **settings).metrics, number=1, repeat=3)))
"""


def rows(prices: Prices) -> Iterator[Row]:
    yield _long_horizon(prices)
    yield _against_the_release()
    for strategy in ("mv-bl", "mrb-bl"):
        yield _series(
            f"`{strategy}` with {{}} assets", (8, 20, 40, 80), partial(_of_assets, strategy), None
        )
        yield _series(
            f"`{strategy}` at H = {{}}",
            (1, 5, 10, 25),
            partial(_of_horizon, prices, strategy),
            "step",
        )
    yield _series("`mv-bl` over {} dates", (25, 50, 100), partial(_of_dates, prices), "date")
    yield _series(
        "A book of {} accounts", (1_000, 10_000, 100_000), partial(_of_accounts, prices), "account"
    )
    yield _series(
        "A first backtest of {} assets, with its 76 fits", (8, 20, 40, 80), _first_of_assets, None
    )
    yield _series(
        "`mrb-bl` with {} assets at H = 25", (80,), partial(_of_assets, "mrb-bl", horizon=25), None
    )


def _long_horizon(prices: Prices) -> Row:
    def work(horizon: int) -> object:
        return run_backtest(prices, book.SCENARIO, horizon=horizon).metrics

    long, usual = in_turns(partial(work, 25), partial(work, 7), repeats=30)
    return at_most("`mv-bl` at H = 25", long, "H = 7", usual, 1.5)


def _against_the_release() -> Row:
    work = "`mrb-bl` with 80 assets"
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=_ROOT, capture_output=True, check=False
        )
        if archive.returncode:
            return Row(work, "not measured", f"this checkout lacks {RELEASE}")
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        made_up_prices(80).table.to_pickle(prices := Path(folder, "prices.pickle"))
        command = [sys.executable, "-c", _TIME_A_BACKTEST, str(prices)]
        turns = [
            [float(subprocess.check_output(command, cwd=tree)) for tree in (_ROOT, folder)]
            for _ in range(2)
        ]
    now, then = np.min(turns, axis=0)
    return at_most(work, now, RELEASE, then, 1 / 3)


def _series(
    work: str, sizes: Sequence[int], measure: Callable[[int], float], unit: str | None
) -> Row:
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as fresh:
        seconds, peaks = zip(*fresh.map(partial(_with_peak, measure), sizes), strict=True)
    each = [spelled(time / size) for time, size in zip(seconds, sizes, strict=True)]
    return Row(
        work.format(" / ".join(f"{size:,}" for size in sizes)),
        " / ".join(map(spelled, seconds)),
        f"peak {' / '.join(f'{peak:.0f}' for peak in peaks)} MB",
        f"{' / '.join(each)} per {unit}" if unit else "",
        "under 1 GB" + ": **missed**" * (max(peaks) >= 1000),
    )


def _with_peak(measure: Callable[[int], float], size: int) -> tuple[float, float]:
    return measure(size), peak_megabytes(os.getpid())


def _backtest(prices: Prices, **settings: Any) -> float:
    def work() -> object:
        return run_backtest(prices, book.SCENARIO, **settings).metrics

    work()
    return fastest(work, 2)


def _of_assets(strategy: str, assets: int, horizon: int = 7) -> float:
    return _backtest(made_up_prices(assets), strategy=strategy, horizon=horizon)


def _first_of_assets(assets: int) -> float:
    return once(partial(run_backtest, made_up_prices(assets, seed=1), book.SCENARIO))


def _of_horizon(prices: Prices, strategy: str, horizon: int) -> float:
    return _backtest(prices, strategy=strategy, horizon=horizon)


def _of_dates(prices: Prices, dates: int) -> float:
    return _backtest(prices, start=prices.table.index[-22 * dates - 1])


def _of_accounts(prices: Prices, accounts: int) -> float:
    book.trade_file(prices, book.holdings_file(prices, 1))
    return once(partial(book.trade_file, prices, book.holdings_file(prices, accounts)))


def made_up_prices(assets: int, seed: int = 0) -> Prices:
    """Half stocks and half bonds, with two common factors and turbulent spells."""
    random, days = np.random.default_rng(seed), pd.bdate_range("2015-01-02", "2026-05-20")
    is_bond = np.arange(assets) % 2
    turbulent = np.repeat(random.random(len(days) // 15 + 1) < 0.15, 15)[: len(days), None]
    shocks = random.normal(size=(len(days), 2))[:, is_bond] + random.normal(
        0, 0.6, (len(days), assets)
    )
    scale = np.where(is_bond, 0.002, 0.007) * random.uniform(0.8, 1.3, assets)
    returns = scale * (0.04 + shocks * np.where(turbulent, 2.5, 1))
    return Prices.from_frame(
        pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), days).add_prefix("F")
    )
