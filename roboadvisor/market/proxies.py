"""A young fund's early history, borrowed from an older one."""

from collections.abc import Sequence

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor.market.alignment import LONGEST_HOLE
from roboadvisor.market.selection import require
from roboadvisor.scenario.universe import Asset


def with_proxies(table: pd.DataFrame, assets: Sequence[Asset]) -> tuple[pd.DataFrame, list[str]]:
    """The assets' columns, and a sentence on each that was extended backwards."""
    extended, borrowed = table[[asset.symbol for asset in assets]], []
    for asset in assets:
        own = table[asset.symbol].dropna()
        if asset.proxy is None or own.empty:
            continue
        name = require(asset.proxy, list(table.columns), "assets")
        proxy, born = table[name].dropna(), own.index[0]
        before = proxy[proxy.index < born]
        if before.empty:
            continue
        at_birth = proxy[proxy.index <= born]
        if (born - at_birth.index[-1]).days > LONGEST_HOLE:
            raise InputError(
                f"{name} has no price near {iso(born)}, when {asset.symbol} begins, so it cannot "
                "be its proxy; choose another.",
                "assets",
            )
        scaled = before * (own.iloc[0] / at_birth.iloc[-1])
        extended[asset.symbol] = table[asset.symbol].fillna(scaled)
        borrowed.append(f"{asset.symbol} before {iso(born)} borrows the returns of {name}.")
    return extended, borrowed
