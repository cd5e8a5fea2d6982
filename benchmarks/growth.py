"""Time and peak memory as the work grows. Each point runs in a process of its own."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import book
from benchmarks.timing import Row, fastest, once, peak_megabytes, spelled
from roboadvisor import Prices, run_backtest


def rows(prices: Prices) -> Iterator[Row]:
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
