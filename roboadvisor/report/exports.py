"""Results as JSON, and as CSV that is safe to open in a spreadsheet."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

import pandas as pd

from roboadvisor._support.formatting import iso, one_line
from roboadvisor.backtest.result import Backtest
from roboadvisor.report.wording import basis

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(cell: Any) -> Any:
    """Keeps a user's text in its row, and a spreadsheet from running it as a formula."""
    if not isinstance(cell, str):
        return cell
    text = one_line(cell)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def plain_number(number: float | None) -> str:
    """A number with no exponent, and without the noise of binary fractions."""
    return "" if number is None else f"{number:.8f}".rstrip("0").removesuffix(".")


def to_the_cent(amount: float | None) -> Decimal | None:
    """An amount that `rows_to_csv` writes with two decimals."""
    return None if amount is None or math.isnan(amount) else Decimal(f"{amount:z.2f}")


def rows_to_csv(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A long list as CSV, in which all text stays text. None is an empty cell."""
    writer = csv.writer(written := io.StringIO(), lineterminator="\n")
    for row in chain([heading] if heading else [], rows):
        writer.writerow(plain_number(c) if isinstance(c, float) else as_text(c) for c in row)
    return written.getvalue()


def to_csv(table: pd.DataFrame) -> str:
    safe = table.map(as_text).rename(index=as_text, columns=as_text)
    return safe.to_csv(lineterminator="\n", date_format="%Y-%m-%d")


def weights_csv(result: Backtest) -> str:
    return with_basis(result.weights.round(8), basis(result))


def wealth_csv(result: Backtest) -> str:
    """Each portfolio's growth of the amount and, if money goes in or out, its balance."""
    account, performances = result.scenario.account, result.performances
    columns = [each.wealth * account.amount / 100 for each in performances]
    if account.contribution:
        columns += [each.balance.rename(f"{each.name}: balance") for each in performances]
    return with_basis(pd.concat(columns, axis=1).round(4), basis(result))


def metrics_csv(result: Backtest) -> str:
    table = result.comparison.T.round(8).assign(risk_free=_risk_free(result))
    return with_basis(table.rename_axis("portfolio"), basis(result))


def tax_csv(result: Backtest) -> str:
    """A row for each portfolio and year."""
    years = {each.name: each.tax.by_year for each in result.performances if each.tax}
    table = pd.concat(years, names=["portfolio"]).round(2).reset_index("year")
    return with_basis(table, basis(result))


def to_json(result: Backtest) -> str:
    document: dict[str, Any] = {
        "metrics": _defined(result.strategy.metrics),
        "weights": {
            iso(day): row
            for day, row in zip(
                result.weights.index, result.weights.to_dict("records"), strict=True
            )
        },
        "wealth": _by_day(result.wealth),
        "notices": result.notices,
        "benchmarks": {key: _defined(each.metrics) for key, each in result.benchmarks.items()},
        "source": result.market.source.kind,
        "basis": basis(result),
        "risk_free": _risk_free(result),
    }
    if result.scenario.account.contribution:
        document["balance"] = _by_day(result.balance)
        document["runs_out_on"] = result.runs_out_on and iso(result.runs_out_on)
    if tax := result.strategy.tax:
        document["tax"] = {"paid": tax.paid, "after_sale": tax.after_sale}
        document["tax_by_year"] = {year: bill._asdict() for year, bill in tax.bills.items()}
    return json.dumps(document, indent=1, allow_nan=False)


def _risk_free(result: Backtest) -> float | str:
    """The rate or the series that the Sharpe ratios are net of."""
    return result.market.risk_free_in_effect(result.scenario.account.risk_free)


def _by_day(series: "pd.Series[float]") -> dict[str, float]:
    return dict(zip(map(iso, series.index), series, strict=True))


def with_basis(table: pd.DataFrame, label: str) -> str:
    """Adds what the figures are net of as a column, which survives sorting as no title would."""
    labelled = table.copy()
    labelled.insert(len(table.columns), "basis", label, allow_duplicates=True)
    return to_csv(labelled)


def _defined(metrics: Mapping[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in metrics.items()}
