"""The index that a backtest is compared with. It never cuts the assets' range."""

from dataclasses import dataclass

import pandas as pd

from roboadvisor._support.formatting import count, iso
from roboadvisor.market.alignment import LONGEST_CARRY, suspect_moves
from roboadvisor.scenario.catalog import PRICE_INDICES, benchmark_label


@dataclass(frozen=True, eq=False)
class Index:
    label: str
    closes: "pd.Series[float]"  # over the backtest's own days


def align_index(
    series: "pd.Series[float]", days: pd.DatetimeIndex
) -> tuple[Index | None, list[str]]:
    symbol = str(series.name)
    missing = series.reindex(days).isna()
    closes = series.ffill(limit=LONGEST_CARRY).reindex(days)
    if closes.isna().any():
        first_hole = iso(days[closes.isna()][0])
        return None, [f"The benchmark {symbol} is left out: it has no price near {first_hole}."]

    notices = suspect_moves(closes.to_frame())
    if missing.any():
        carried = count(int(missing.sum()), "day")
        notices.append(f"The benchmark {symbol}'s last price was carried over {carried}.")
    if symbol.upper() in PRICE_INDICES:
        notices.append(
            f"The benchmark {symbol} is a price index. It lacks dividends, which flatters every "
            "strategy beside it."
        )
    return Index(benchmark_label(symbol), closes), notices
