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
from scripts.driver import chromium, dashboard, settle, stops_ready, thumb

# Like the Explorer, it has two charts: daily lines, and a bar for each fund.
_BARE_PAGE = """
import numpy as np
import streamlit as st

gamma = st.sidebar.slider("Risk aversion γ", 1, 20, 10, key="gamma")
walks = np.random.default_rng(gamma).normal(size=({lines}, {days})).cumsum(axis=1)
st.plotly_chart({{"data": [{{"y": walk}} for walk in walks]}}, key="lines")
st.plotly_chart({{"data": [{{"type": "bar", "y": walks[0, :8]}}]}}, key="bars")
"""
_BARE = "a bare page's slider to chart"
_DAILY_LINES = 5  # the strategy, three benchmarks and the drawdown
_DRAWN = "[...document.querySelectorAll('.xy .js-line')].map(l => l.getAttribute('d')).join()"
_CHART = "document.querySelector('.js-plotly-plot')"
# The seconds from an event until each condition holds, in turn, at the start of a frame.
_TIME_FROM = """(event, ...conditions) => {
    window.timed = new Promise((done, fail) => addEventListener(event, async began => {
        setTimeout(() => fail(new Error(`Nothing followed ${event}.`)), 20_000);
        const seconds = [];
        for (const holds of conditions) {
            while (!holds()) await new Promise(requestAnimationFrame);
            seconds.push((performance.now() - began.timeStamp) / 1000);
        }
        done(seconds);
    }, {once: true, capture: true}));
}"""
_TIME_A_STOP = f"""() => {{
    const before = {_DRAWN};
    ({_TIME_FROM})('pointermove', () => {_DRAWN} !== before);
}}"""
# The preview already shows the stop, so the server's chart is known by being a new element.
_TIME_LETTING_GO = f"""() => {{
    const charts = () => [...document.querySelectorAll('.js-plotly-plot')], old = charts();
    const before = {_CHART}, app = document.querySelector('[data-testid=stApp]');
    ({_TIME_FROM})(
        'pointerup',
        () => {_CHART} !== before && {_CHART}?.querySelector('.xy .js-line'),
        () => app.dataset.testScriptState === 'notRunning'
            && charts().filter(chart => !old.includes(chart)).length === old.length,
    );
}}"""
_PIXELS_A_STOP = {"gamma": 14, "level": 27}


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
                for step, seconds in moved:
                    moves[f"{'bare' if script else 'ours'} {step}"].append(seconds)
    start_of, move_of = (
        {n: statistics.median(s) for n, s in each.items()} for each in (starts, moves)
    )
    bare_chart, bare_rest = move_of["bare chart"], move_of["bare rest"]
    yield at_most("A stop under the thumb", move_of["ours stop"], _BARE, bare_chart, 0.4)
    yield at_most(
        "Letting go to the redrawn chart", move_of["ours chart"], "the same", bare_chart, 1.2
    )
    yield at_most(
        "The same until the page is at rest", move_of["ours rest"], "that page", bare_rest, 1.5
    )
    for step, work in (("stop", "under the thumb"), ("chart", "let go"), ("rest", "until at rest")):
        other = bare_rest if step == "rest" else bare_chart
        aim = 0.4 if step == "stop" else 1.5
        yield at_most(f"The risk level, {work}", move_of[f"ours level {step}"], _BARE, other, aim)
    work = "From rest until every stop is ready again"
    yield at_most(work, move_of["ours ready"], _BARE, bare_chart, 3.13 / 0.244 / 3)
    yield at_most(
        "Server's start to first chart, fits on disk",
        start_of["warm"],
        "that page",
        start_of["bare"],
        2,
    )
    yield at_most("The same without", start_of["cold"], "that page", start_of["bare"], 3)
    yield _help()


def _visit(
    browser: Browser, script: Path | None, cache: str
) -> tuple[float, list[tuple[str, float]]]:
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        started = time.perf_counter()
        with dashboard(
            default_prices_file(),
            script,
            ROBOADVISOR_CACHE=cache,
            STREAMLIT_RUNNER_POST_SCRIPT_GC="false",
        ) as address:
            page.goto(address)
            page.wait_for_function(
                "document.querySelector('.xy .js-line')", polling=25, timeout=120_000
            )
            first_chart = time.perf_counter() - started
            moves = [each for _ in range(4) for each in _drag(page, "gamma", script is None)]
            for _ in range(0 if script else 4):
                moves += [(f"level {step}", took) for step, took in _drag(page, "level", True)]
            return first_chart, moves


def _drag(page: Page, slider: str, is_live: bool) -> Iterator[tuple[str, float]]:
    """Drags a slider by one stop and lets go."""
    settle(page)
    if is_live:
        yield "ready", once(lambda: stops_ready(page))
    x, y = thumb(page, slider)
    page.mouse.move(x, y)
    page.mouse.down()
    settle(page)
    page.evaluate(_TIME_A_STOP if is_live else "0")
    page.mouse.move(x + _PIXELS_A_STOP[slider], y)
    if is_live:
        yield "stop", page.evaluate("window.timed")[0]
    settle(page)
    page.evaluate(_TIME_LETTING_GO)
    page.mouse.up()
    yield from zip(("chart", "rest"), page.evaluate("window.timed"), strict=True)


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
