"""The funds' dividends and partners as a table, in percent, that shows what is in effect."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.after_tax.funds import partner_name
from roboadvisor.funds.kinds import dividends_of
from roboadvisor.funds.taxes import tracked_index
from roboadvisor.scenario.universe import MAX_YIELD, TAX_FIELDS, Asset, AssetClass

_PERCENT = {"dividend_yield": ("yield", MAX_YIELD), "qualified": ("qualified share", 1.0)}


def taxes_table(assets: Sequence[Asset], classes: Collection[AssetClass]) -> pd.DataFrame:
    rows = [{"symbol": asset.symbol} | _in_effect(asset, classes) for asset in assets]
    table = pd.DataFrame(rows, columns=["symbol", *TAX_FIELDS])
    table = table.astype({"symbol": "str", "exempt": bool, "partner": "str"})
    return table.assign(**{name: (100 * table[name].astype(float)).round(10) for name in _PERCENT})


def with_taxes(
    assets: Sequence[Asset], classes: Collection[AssetClass], table: pd.DataFrame
) -> tuple[Asset, ...]:
    """The assets with the table's edits. A cell that is empty, or usual for the fund, is unset."""
    rows = {row["symbol"]: _typed(row.dropna().to_dict()) for _, row in table.iterrows()}
    edited = []
    for asset in assets:
        shown = _in_effect(asset, classes)
        usual = _in_effect(asset.model_copy(update=dict.fromkeys(TAX_FIELDS)), classes)
        changes = {
            name: None if value == usual[name] else value
            for name, value in rows.get(asset.symbol, {}).items()
            if value != shown[name]
        }
        edited.append(asset.model_copy(update=changes))
    return tuple(edited)


def _in_effect(asset: Asset, classes: Collection[AssetClass]) -> dict[str, Any]:
    is_defensive = any(each.defensive and each.name == asset.asset_class for each in classes)
    values = *dividends_of(asset, is_defensive), partner_name(asset)
    return dict(zip(TAX_FIELDS, values, strict=True))


def _typed(row: dict[Any, Any]) -> dict[str, Any]:
    partner = row.get("partner", "").strip()
    typed: dict[str, Any] = {"exempt": bool(row.get("exempt")), "partner": partner or None}
    if partner and tracked_index(partner) == tracked_index(row["symbol"]):
        raise InputError(
            f"{partner} cannot be {row['symbol']}'s partner, since the wash-sale rule "
            "takes them for the same fund; name one on another index."
        )
    for name, (label, most) in _PERCENT.items():
        if not 0 <= row.get(name, 0) <= 100 * most:
            raise InputError(
                f"{row['symbol']}'s {label} is {row[name]:g}%; give one from 0% to {most:.0%}."
            )
        typed[name] = float(f"{row[name] / 100:.12g}") if name in row else None
    return typed
