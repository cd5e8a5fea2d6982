"""What a visitor waits for, in Chromium."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.timing import Timing
from scripts.driver import chromium, dashboard, settle

_WEALTH_LINES = (
    "[...document.querySelectorAll('.xy .js-line')].map(l => l.getAttribute('d')).join()"
)


_BARE_PAGE = "import streamlit as st\nst.plotly_chart({'data': [{'y': [1, 3, 2]}]})\n"
_SERVER_SIDE = """
import time
from streamlit.testing.v1 import AppTest
started = time.perf_counter()
assert not AppTest.from_file({app!r}, default_timeout=60).run().exception
print(time.perf_counter() - started)
"""
_REPEATS = 5


def timings(prices: Path | None) -> Iterator[Timing]:
    yield Timing(
        "First visit to a new server: the server's part", [_serve_once() for _ in range(_REPEATS)]
    )
    first, bare, moves, sweeps = [], [], [], []
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        bare_page = Path(folder, "bare.py")
        bare_page.write_text(_BARE_PAGE)
        for _ in range(_REPEATS):
            with dashboard(script=bare_page) as address, browser.new_page() as page:
                bare.append(_first_chart(page, address))
            with dashboard(prices) as address, browser.new_page() as page:
                first.append(_first_chart(page, address))
                moves += [_move_slider(page) for _ in range(3)]
                sweeps += _sweep(page)
    yield Timing("The same until the chart is drawn, with Chromium on the same cores", first)
    yield Timing("The same for a bare Streamlit page with one three-point chart", bare)
    yield Timing("Key press on the γ slider, until the chart is redrawn", moves)
    yield Timing("Ten new values of γ in Sensitivity, until the tenth is drawn", sweeps)


def _serve_once() -> float:
    program = _SERVER_SIDE.format(app=str(Path(__file__).resolve().parents[1] / "app.py"))
    environment = os.environ | {"ROBOADVISOR_OFFLINE": "1"}
    run = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, check=True
    )
    return float(run.stdout)


def _first_chart(page: Page, address: str) -> float:
    started = time.perf_counter()
    page.goto(address)
    page.wait_for_function("document.querySelector('.xy .js-line')", polling=50)
    return time.perf_counter() - started


def _sweep(page: Page) -> list[float]:
    page.get_by_role("link", name="Sensitivity").click()
    seconds = []
    for offset in (0.01, 0.02):
        settle(page)
        values = [f"{step / 2 + offset:g}" for step in range(1, 11)]
        page.get_by_role("textbox", name="Values").first.fill(", ".join(values))
        started = time.perf_counter()
        page.keyboard.press("Enter")
        # A chart's key is among its classes.
        last = f"[class*='chart_sweep_'][class*='-{values[-1].replace('.', '-')}'] .js-fill"
        page.wait_for_function("last => document.querySelector(last)", arg=last, polling=50)
        seconds.append(time.perf_counter() - started)
    return seconds


def _move_slider(page: Page) -> float:
    settle(page)
    page.evaluate(f"window.linesBefore = {_WEALTH_LINES}")
    slider = page.get_by_role("slider", name="Risk aversion γ")
    slider.focus()
    started = time.perf_counter()
    slider.press("ArrowRight")
    page.wait_for_function(f"![window.linesBefore, ''].includes({_WEALTH_LINES})")
    return time.perf_counter() - started
