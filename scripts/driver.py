"""A real server and a real Chromium, for the browser tests, the benchmarks and the recording."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from playwright.sync_api import Browser, BrowserContext, Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_WATCHER = Path(__file__).with_name("settle.js").read_text(encoding="utf-8")


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=[*_QUIET, *flags]
        )
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def dashboard(
    prices: Path | None = None,
    script: Path | None = None,
    *,
    port: int | None = None,
    **variables: str,
) -> Iterator[str]:
    """Serves offline, from an empty folder with an empty cache, and yields the address.

    It runs `roboadvisor dashboard`, or else `streamlit run` on the script.
    """
    command = [sys.executable, "-m", "roboadvisor", "dashboard", "--port"]
    if script is not None:
        command[2:] = [
            "streamlit",
            "run",
            str(script),
            "--server.address=127.0.0.1",
            "--server.port",
        ]
    reserved = nullcontext(port) if port else free_port()
    with reserved as port, tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            "ROBOADVISOR_OFFLINE": "1",
            "ROBOADVISOR_CACHE": folder,
            "ROBOADVISOR_PRICES": str(prices.resolve()) if prices else "",
            "ROBOADVISOR_PRACTICE": "",
            "STREAMLIT_SERVER_HEADLESS": "true",
            "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "false",
            "STREAMLIT_LOGGER_LEVEL": "warning",
        }
        server = subprocess.Popen(
            [*command, str(port)],
            cwd=folder,
            env=environment | variables,
            stdout=subprocess.DEVNULL,
        )
        try:
            _wait_until_listening(server, port)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
            server.wait()


def new_visitor(browser: Browser) -> BrowserContext:
    """Cookies and a cache of their own, and pages that `settle` watches from their first moment."""
    context = browser.new_context(reduced_motion="reduce")  # animations are drawn by the CPU
    context.set_default_timeout(120_000)
    context.add_init_script(_WATCHER)
    return context


def settle(page: Page) -> None:
    """Waits until the rerun that the last action started, if it started one, has been drawn."""
    page.evaluate(f"{_WATCHER} settled(120_000)")


def stops_ready(page: Page) -> None:
    """Waits until the Explorer has every stop of its sliders."""
    # `wait_for_selector` looks only twice a second, which is too coarse for the benchmark.
    is_ready = """document.querySelector("[data-lacking='0']")"""
    page.wait_for_function(is_ready, polling=25, timeout=120_000)
    settle(page)


def thumb(page: Page, setting: str) -> tuple[float, float]:
    """Where the thumb of a setting's slider is."""
    box = page.locator(f".st-key-{setting} input[type=range]").locator("../..").bounding_box()
    assert box is not None
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@contextmanager
def free_port() -> Iterator[int]:
    """On Linux it stays reserved, so that a parallel test is not given the same one."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        if sys.platform != "linux":  # where the server could not bind it too
            holder.close()
        yield port


def _wait_until_listening(server: "subprocess.Popen[bytes]", port: int) -> None:
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise RuntimeError("The dashboard did not start.")
