"""A plain CSV: a date column, then a column of closes per asset."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from roboadvisor.errors import InputError
from roboadvisor.market.prices import Prices, Source


def read_price_paths(paths: Sequence[Path]) -> Prices:
    tables = []
    for path in paths:
        try:
            table = pd.read_csv(path, index_col=0)
            tables.append(table.set_axis(pd.to_datetime(table.index, format="ISO8601")))
        except OSError as error:
            raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None
        except ValueError:
            raise InputError(f"{path.name} needs ISO dates, then a column per asset.") from None
    prices = Prices.from_frame(pd.concat(tables, axis=1, sort=True))
    return replace(prices, source=Source("file", ", ".join(path.name for path in paths)))
