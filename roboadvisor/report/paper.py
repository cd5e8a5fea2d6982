"""The replication as tables of text."""

import math
from typing import Any

import pandas as pd

from roboadvisor._support.formatting import DASH
from roboadvisor.replication.claims import CLAIMS, Finding
from roboadvisor.replication.replication import TABLES, EachRow, Replicator, Table
from roboadvisor.report.data_tables import STATISTIC_LABELS

_HEADINGS = STATISTIC_LABELS | {
    "max_drawdown": "Max drawdown",
    "sharpe": "Sharpe",
    "gain_loss": "Gain-loss",
    "calmar": "Calmar",
    "turnover": "Turnover",
}
CONDITIONS = (
    "The paper's eight ETFs from 2 January 2020 to 22 November 2024: 56 rebalances, constant "
    "weights between them, no costs, and a risk-free rate of 0."
)


def side_by_side(table: Table, replicate: Replicator | None) -> pd.DataFrame:
    """Each published row, and under it ours with the difference in brackets."""
    readings = table.readings.items()
    ours = {name: read(replicate, table.published) for name, read in readings if replicate}
    rows = []
    for position, (key, theirs) in enumerate(table.published.iterrows()):
        rows.append([key if isinstance(key, str) else f"{key:g}", "Paper", *map(_number, theirs)])
        for name, frame in ours.items():
            rows.append(["", name, *map(_with_difference, frame.iloc[position], theirs)])
    return pd.DataFrame(
        rows, columns=[table.row_label, "Source", *(_HEADINGS[c] for c in table.published.columns)]
    )


def row_settings(table: Table, replicate: Replicator | None) -> list[dict[str, Any]]:
    """What each row of `side_by_side` changes in the paper's scenario, for a strategy's table."""
    ours = [read for read in table.readings.values() if replicate and isinstance(read, EachRow)]
    printed = EachRow(table.axis.name, {"strategy": table.strategy})
    return [read.settings(value) for value in table.axis.values for read in (printed, *ours)]


def verdict(finding: Finding) -> str:
    return "Holds" if finding.holds else "Does not hold"


def replication_markdown(replicate: Replicator) -> str:
    claims = [
        (claim.statement, claim.criterion, verdict(found := claim.check(replicate)), found.evidence)
        for claim in CLAIMS
    ]
    parts = [
        CONDITIONS,
        "## Claims",
        _markdown(pd.DataFrame(claims, columns=["Claim", "Criterion", "Verdict", "Found"])),
    ]
    for table in TABLES:
        parts += [f"## {table.name}", table.remark, _markdown(side_by_side(table, replicate))]
    return "\n\n".join(parts) + "\n"


def _number(value: float) -> str:
    return f"{value:.3f}" if math.isfinite(value) else DASH


def _with_difference(ours: float, theirs: float) -> str:
    difference = float(f"{ours:.3f}") - theirs
    if not math.isfinite(difference):
        return _number(ours)
    return f"{ours:.3f} ({round(difference, 3) + 0:+.3f})"


def _markdown(frame: pd.DataFrame) -> str:
    rows = [list(frame.columns), ["---"] * len(frame.columns), *frame.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
