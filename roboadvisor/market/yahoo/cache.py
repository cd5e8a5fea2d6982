"""Files by ticker. A dividend rescales the whole history, so a file is replaced whole."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import pandas as pd
from pydantic import AwareDatetime, BaseModel, Field, FiniteFloat

from roboadvisor._support.disk import prune, write_atomically
from roboadvisor._support.environment import cache_folder
from roboadvisor.funds.catalog import YAHOO_BILLS
from roboadvisor.funds.profiles import Profile
from roboadvisor.market.yahoo.quotes import Quotes

MAX_MEGABYTES = 200
_Price = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Stored(BaseModel):
    closes: Annotated[dict[date, _Price], Field(min_length=1)]
    currency: str | None
    fetched_at: AwareDatetime
    unfinished_day: str | None
    last_close: _Price | None = None
    repairs: tuple[str, ...] = ()


class _StoredYields(_Stored):
    closes: Annotated[dict[date, FiniteFloat], Field(min_length=1)]


class StoredProfile(BaseModel):
    profile: Profile
    fetched_at: AwareDatetime


def _form(ticker: str) -> type[_Stored]:
    return _StoredYields if ticker == YAHOO_BILLS else _Stored


def read(ticker: str) -> Quotes | None:
    """The saved quotes; None if there is no file, or a damaged one for a download to replace."""
    try:
        stored = _form(ticker).model_validate_json(_path(ticker).read_bytes())
    except (OSError, ValueError):
        return None
    closes = pd.Series(list(stored.closes.values()), index=pd.DatetimeIndex(list(stored.closes)))
    return Quotes(closes.sort_index(), **stored.model_dump(exclude={"closes"}))


def write(ticker: str, quotes: Quotes) -> None:
    days = pd.DatetimeIndex(quotes.closes.index).date
    closes = dict(zip(days, quotes.closes, strict=True))
    stored = _form(ticker).model_validate(vars(quotes) | {"closes": closes})
    write_atomically(_path(ticker), stored.model_dump_json().encode())
    prune(_path(ticker).parent, MAX_MEGABYTES)


def read_profile(ticker: str) -> StoredProfile | None:
    try:
        return StoredProfile.model_validate_json(_path(ticker, "profile").read_bytes())
    except (OSError, ValueError):
        return None


def write_profile(ticker: str, profile: Profile) -> None:
    stored = StoredProfile(profile=profile, fetched_at=datetime.now(UTC))
    write_atomically(_path(ticker, "profile"), stored.model_dump_json().encode())


def _path(ticker: str, prefix: str = "prices") -> Path:
    # The prefix keeps a ticker such as CON from naming a Windows device.
    return cache_folder() / "yahoo" / f"{prefix}-{quote(ticker, safe='')}.json"
