"""A file per ticker. A dividend rescales the whole history, so a file is replaced whole."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import pandas as pd
from pydantic import AwareDatetime, BaseModel, Field

from roboadvisor.environment import cache_folder
from roboadvisor.market.yahoo.quotes import Quotes

_Price = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Stored(BaseModel):
    closes: Annotated[dict[date, _Price], Field(min_length=1)]
    currency: str
    fetched_at: AwareDatetime
    unfinished_day: str | None
    last_close: _Price | None = None


def read(ticker: str) -> Quotes | None:
    """None where there is no file, or a damaged one: the next download replaces it."""
    try:
        stored = _Stored.model_validate_json(_path(ticker).read_bytes())
    except (OSError, ValueError):
        return None
    closes = pd.Series(list(stored.closes.values()), index=pd.DatetimeIndex(list(stored.closes)))
    return Quotes(
        closes.sort_index(),
        stored.currency,
        stored.fetched_at,
        stored.unfinished_day,
        stored.last_close,
    )


def write(ticker: str, quotes: Quotes) -> None:
    """A reader sees the old file or the new one, never a part."""
    days = pd.DatetimeIndex(quotes.closes.index).date
    stored = _Stored(
        closes=dict(zip(days, quotes.closes, strict=True)),
        currency=quotes.currency,
        fetched_at=quotes.fetched_at,
        unfinished_day=quotes.unfinished_day,
        last_close=quotes.last_close,
    )
    path = _path(ticker)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_text(stored.model_dump_json(), encoding="utf-8")
        draft.replace(path)


def _path(ticker: str) -> Path:
    # The prefix keeps a ticker such as CON from naming a Windows device.
    return cache_folder() / "yahoo" / f"prices-{quote(ticker, safe='')}.json"
