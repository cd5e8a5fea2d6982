"""Twenty-five years after tax, with the regimes fitted already."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.history import LONG, YEARS, lengthened, metrics
from benchmarks.timing import Row, fastest, spelled
from roboadvisor import Prices

AIM = 3.0  # seconds, for a backtest that is managed for tax
CASES: dict[str, dict[str, Any]] = {
    f"A taxed backtest over {YEARS} years": {"tax": "blind"},
    "Managed for tax": {"tax": "aware"},
    "With harvesting and a budget": {"tax": "aware", "harvest": True, "gains_budget": 10_000},
    "With harvesting and a monthly contribution": {
        "tax": "aware",
        "harvest": True,
        "contribution": 1_000,
    },
}


def rows(prices: Prices) -> Iterator[Row]:
    long, base = lengthened(prices), LONG.replace(amount=1_000_000)
    untaxed = fastest(partial(metrics, long, base), 3)
    for work, settings in CASES.items():
        scenario = base.replace(**settings)
        seconds = fastest(partial(metrics, long, scenario), 3)
        aim = f"under {spelled(AIM)}{'' if seconds < AIM else ': **missed**'}"
        yield Row(
            work,
            spelled(seconds),
            f"before tax: {spelled(untaxed)}",
            f"{seconds / untaxed:.1f}×",
            aim if scenario.taxes.is_managed else "",
        )
