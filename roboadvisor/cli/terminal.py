"""Tables and progress bars for a person at a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from roboadvisor._support.formatting import figure
from roboadvisor.backtest.result import Backtest
from roboadvisor.report import wording
from roboadvisor.report.tables import metrics_table


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_backtest(result: Backtest) -> None:
    latest = result.holdings.iloc[-1]
    print_text(f"{wording.period(result)} · {result.market.source.label}\n{wording.basis(result)}")
    print_table(metrics_table(result.performances))
    print_text(wording.metrics_note(result))
    weights = ", ".join(
        f"{symbol} {figure(weight, 'percent')}" for symbol, weight in latest.items()
    )
    print_text(f"Latest allocation: {weights}")


def print_table(frame: pd.DataFrame) -> None:
    table = Table("", box=box.SIMPLE_HEAD)
    for name in frame.columns:
        table.add_column(str(name), justify="right")
    for label, row in frame.iterrows():
        table.add_row(str(label), *row)
    _console().print(table)


def print_text(text: str) -> None:
    _console().print(text, soft_wrap=True)


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)  # users' text stays text
