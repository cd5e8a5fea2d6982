"""The `trades` command on a large book: in one process, in two, and on a local Dask cluster."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.book import holdings_file
from benchmarks.timing import Row, at_most, once
from roboadvisor import Prices
from scripts.cluster import local_cluster

ACCOUNTS = 50_000


def rows(prices: Prices) -> Iterator[Row]:
    printed = set()
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "book.csv")).write_bytes(holdings_file(prices, ACCOUNTS))
        command = [sys.executable, "-m", "roboadvisor", "trades", "--holdings", str(file)]

        def trades(*flags: str) -> None:
            flags += ("--eta", "0.001", "--delta", "0.1")
            printed.add(subprocess.run([*command, *flags], check=True, capture_output=True).stdout)

        alone, in_two = once(trades), once(partial(trades, "--workers", "2"))
        with local_cluster() as cluster:
            on_dask = once(partial(trades, "--scheduler", cluster.address))
    assert len(printed) == 1, "The three trade files differ."
    yield at_most(
        f"`trades` for {ACCOUNTS:,} accounts, `--workers 2`", in_two, "one process", alone
    )
    yield at_most(
        "The same with `--scheduler` and two local workers", on_dask, "one process", alone
    )
