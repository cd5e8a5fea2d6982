"""What a person waits for: in Chromium beside a bare Streamlit page, and at the terminal."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.timing import REPEATS, Row, at_most, once
from roboadvisor import Prices, run_backtest
from roboadvisor._support.environment import default_prices_file
from scripts.driver import chromium, dashboard, settle

# Like the Explorer, it has two charts: daily lines, and a bar for each fund.
_BARE_PAGE = """
import numpy as np
import streamlit as st

gamma = st.sidebar.slider("Risk aversion γ", 1, 25, 10)
walks = np.random.default_rng(gamma).normal(size=({lines}, {days})).cumsum(axis=1)
st.plotly_chart({{"data": [{{"y": walk}} for walk in walks]}}, key="lines")
st.plotly_chart({{"data": [{{"type": "bar", "y": walks[0, :8]}}]}}, key="bars")
"""
_DAILY_LINES = 5  # the strategy, three benchmarks and the drawdown
_DRAWN = "[...document.querySelectorAll('.xy .js-line')].map(l => l.getAttribute('d')).join()"
_TIME_A_REDRAW = f"""() => {{
    const before = {_DRAWN};
    const app = document.querySelector('[data-testid=stApp]');
    window.redrawn = new Promise(done => addEventListener('keydown', async pressed => {{
        const until = async reached => {{
            while (!reached()) await new Promise(requestAnimationFrame);
            return (performance.now() - pressed.timeStamp) / 1000;
        }};
        const chart = await until(() => ![before, ''].includes({_DRAWN}));
        done([chart, await until(() => app.dataset.testScriptState === 'notRunning')]);
    }}, {{once: true, capture: true}}));
}}"""


def rows(prices: Prices) -> Iterator[Row]:
    starts: dict[str, list[float]] = defaultdict(list)
    moves: dict[str, list[float]] = defaultdict(list)
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        bare = Path(folder, "bare.py")
        bare.write_text(
            _BARE_PAGE.format(lines=_DAILY_LINES, days=len(run_backtest(prices).wealth))
        )
        for repeat in range(REPEATS):  # in turns, so that the machine's moods hit all alike
            cache = f"{folder}/cache-{repeat}"
            for name, script in (("bare", bare), ("cold", None), ("warm", None)):
                start, moved = _visit(browser, script, cache)
                starts[name].append(start)
                moves["bare" if script else "ours"] += [chart for chart, _ in moved]
                moves["all bare" if script else "all ours"] += [whole for _, whole in moved]
    start_of, move_of = (
        {n: statistics.median(s) for n, s in each.items()} for each in (starts, moves)
    )
    yield at_most("Slider to redrawn chart", move_of["ours"], "a bare page", move_of["bare"], 1.3)
    yield at_most(
        "The same until the whole page is at rest",
        move_of["all ours"],
        "that page",
        move_of["all bare"],
    )
    yield at_most(
        "Server's start to first chart, fits on disk",
        start_of["warm"],
        "that page",
        start_of["bare"],
        2,
    )
    yield at_most("The same without", start_of["cold"], "that page", start_of["bare"], 3)
    yield _help()


def _visit(browser: Browser, script: Path | None, cache: str) -> tuple[float, list[list[float]]]:
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        started = time.perf_counter()
        with dashboard(default_prices_file(), script, ROBOADVISOR_CACHE=cache) as address:
            page.goto(address)
            page.wait_for_function("document.querySelector('.xy .js-line')", polling=25)
            first_chart = time.perf_counter() - started
            return first_chart, [_move_slider(page) for _ in range(6)]


def _move_slider(page: Page) -> list[float]:
    """The seconds until the chart has changed, and until the whole page has."""
    settle(page)
    slider = page.get_by_role("slider", name="Risk aversion γ")
    slider.focus()
    page.evaluate(_TIME_A_REDRAW)
    slider.press("ArrowRight")
    return list(page.evaluate("window.redrawn"))


def _help() -> Row:
    def seconds(*command: str | Path) -> float:
        return once(lambda: subprocess.run(command, check=True, capture_output=True))

    program = Path(sys.executable).with_name("roboadvisor")
    pairs = [
        (seconds(program, "--help"), seconds(sys.executable, "-c", "import typer"))
        for _ in range(20)
    ]
    ours, theirs = map(min, zip(*pairs, strict=True))
    return at_most("`roboadvisor --help`", ours, "`import typer`", theirs, 3)
