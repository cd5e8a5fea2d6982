"""A real server and a real Chromium, for the browser tests, the benchmarks and the screenshot."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_AT_REST = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    const busy = app?.dataset.testScriptState !== 'notRunning'
        || document.querySelector('[data-stale=true], [data-testid=stSkeleton]');
    if (busy || !window.restingSince) window.restingSince = performance.now();
    return performance.now() - window.restingSince > 600;
}"""


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def dashboard(
    prices: Path | None = None, script: Path | None = None, **variables: str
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
    with _free_port() as port, tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            "ROBOADVISOR_OFFLINE": "1",
            "ROBOADVISOR_CACHE": folder,
            "ROBOADVISOR_PRICES": str(prices.resolve()) if prices else "",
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


def settle(page: Page) -> None:
    """Waits until the page has finished running and has stayed so for a moment."""
    page.evaluate("window.restingSince = 0")
    page.wait_for_function(_AT_REST, polling=25, timeout=120_000)


@contextmanager
def _free_port() -> Iterator[int]:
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
