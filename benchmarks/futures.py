"""The futures: as they grow, under other settings, and on their page."""

import multiprocessing
import os
import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from playwright.sync_api import Page

from benchmarks.book import SCENARIO
from benchmarks.timing import REPEATS, Row, at_most, in_turns, once, peak_megabytes, spelled
from roboadvisor import Prices, run_futures
from roboadvisor._support.environment import default_prices_file
from scripts.driver import chromium, dashboard, settle, thumb

_MORE_MEGABYTES = 300
_PIXELS_A_STOP = 14
_OTHERS: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "a lifecycle and δ = 2%": {"profile": "lifecycle", "delta": 0.02},
    "a glide": {"target_share": 0.8},
    "past averages": {"strategy": "mv-est-mpc"},
    "a tilt limit and δ = 5%": {"tilt_limit": 0.1, "delta": 0.05},
}


def rows(prices: Prices) -> Iterator[Row]:
    def work(**asked: Any) -> object:
        return run_futures(prices, SCENARIO, **asked).metrics

    many, few = in_turns(partial(work, markets=10_000), work, repeats=3)
    yield at_most("10,000 markets of ten years", many, "1,000", few, 11)
    long, short = in_turns(partial(work, years=40), partial(work, years=4), repeats=3)
    yield at_most("1,000 markets of 40 years", long, "4 years", short, 11)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        more = fresh.submit(_more_memory, prices).result()
    verdict = "" if more < _MORE_MEGABYTES else ": **missed**"
    aim = f"under {_MORE_MEGABYTES} MB more{verdict}"
    yield Row("The same, with the benchmarks", f"{more:.0f} MB more", aim=aim)
    seconds = (once(partial(run_futures, prices, **each)) for each in _OTHERS.values())
    yield Row(f"1,000 markets with {' / '.join(_OTHERS)}", " / ".join(map(spelled, seconds)))
    yield from _on_the_page()


def _more_memory(prices: Prices) -> float:
    """Than a process that has run one market."""
    run_futures(prices, SCENARIO, markets=1, years=1)
    before = peak_megabytes(os.getpid())
    assert run_futures(prices, SCENARIO, years=40).benchmarks
    return peak_megabytes(os.getpid()) - before


def _on_the_page() -> Iterator[Row]:
    with dashboard(default_prices_file()) as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"{address}/futures")
        _shown(page, "1,000")
        first, whole = map(
            statistics.median, zip(*(_drag(page) for _ in range(REPEATS)), strict=True)
        )
    aim = f"under 1 s{'' if first < 1 else ': **missed**'}"
    work = "The Futures page, from letting go of γ to its first hundred markets"
    yield Row(work, spelled(first), f"to all of them: {spelled(whole)}", aim=aim)


def _drag(page: Page) -> tuple[float, float]:
    settle(page)
    x, y = thumb(page, "gamma")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + _PIXELS_A_STOP, y)
    page.evaluate("window.fan = document.querySelector('.st-key-chart_fan .js-plotly-plot')")

    def let_go() -> None:
        page.mouse.up()
        _shown(page, "100")
        page.wait_for_function(
            "(fan => fan !== window.fan && fan?.querySelector('.js-line'))"
            "(document.querySelector('.st-key-chart_fan .js-plotly-plot'))"
        )

    first = once(let_go)
    return first, first + once(partial(_shown, page, "1,000"))


def _shown(page: Page, markets: str) -> None:
    text = f"Hypothetical: {markets} made-up"
    page.wait_for_function(f"document.body.textContent.includes('{text}')", timeout=120_000)
