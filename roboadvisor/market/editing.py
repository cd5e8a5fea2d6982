"""Ready universes, and edits to one as two tables, where weights and budgets are in percent."""

from typing import Any

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import require, select
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.catalog import PAPER_SYMBOLS, known_fund
from roboadvisor.scenario.universe import (
    DEFENSIVE,
    GROWTH,
    TWO_CLASSES,
    Asset,
    AssetClass,
    UniverseSettings,
)

_TEXT = ("symbol", "name", "asset_class", "proxy")
_PERCENT = ("neutral_weight", "min_weight", "max_weight")


def _weighted(**neutral: float) -> UniverseSettings:
    return UniverseSettings(
        assets=tuple(Asset(symbol=symbol, neutral_weight=n / 100) for symbol, n in neutral.items())
    )


# The neutral weights are round figures that make 60/40, not market data.
PRESETS = {
    "The paper's eight": UniverseSettings(assets=tuple(Asset(symbol=s) for s in PAPER_SYMBOLS)),
    "Three funds": _weighted(VTI=36, VXUS=24, BND=40),
    "Core twelve": _weighted(
        VTI=27, VTV=4, VB=4, VEA=13, VWO=6, VNQ=3, GLD=3, BND=18, TIP=7, IEF=7, LQD=5, EMB=3
    ),
}


def assets_table(assets: tuple[Asset, ...]) -> pd.DataFrame:
    table = pd.DataFrame([asset.model_dump() for asset in assets], columns=[*_TEXT, *_PERCENT])
    return table.astype(dict.fromkeys(_TEXT, "str")).assign(
        **{name: _percent(table[name]) for name in _PERCENT}
    )


def classes_table(classes: tuple[AssetClass, ...]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": [group.name for group in classes],
            "side": [DEFENSIVE if group.defensive else GROWTH for group in classes],
            "budget": _percent(pd.Series([group.budget for group in classes])),
        }
    )


def from_tables(
    assets: pd.DataFrame,
    classes: pd.DataFrame,
    assets_before: tuple[Asset, ...],
    classes_before: tuple[AssetClass, ...],
) -> dict[str, Any]:
    """The settings `assets` and `classes`. A row's index says which entry it was made from."""
    class_rows = _filled_rows(classes)
    for row in class_rows.values():
        if "name" not in row or "side" not in row:
            raise InputError(
                "Every class needs a name and a side; fill them in, or delete the row."
            )
    new_classes = [
        {"name": row["name"], "defensive": row["side"] == DEFENSIVE, "budget": row.get("budget")}
        for row in class_rows.values()
    ]
    renamed = {
        group.name: class_rows[index]["name"]
        for index, group in enumerate(classes_before)
        if index in class_rows and group.name not in {row["name"] for row in class_rows.values()}
    }
    is_plain = new_classes == [group.model_dump() for group in TWO_CLASSES]

    new_assets = []
    for index, row in _filled_rows(assets).items():
        before = dict(enumerate(assets_before)).get(index)
        entry = _asset(row, before)
        if entry.get("asset_class") in renamed:
            entry["asset_class"] = renamed[entry["asset_class"]]
        new_assets.append(_without_defaults(entry, is_plain))
    if not new_assets:
        raise InputError("There are no funds left; add two or more, or choose a ready list.")
    return {"assets": new_assets, "classes": new_classes}


def with_assets(scenario: Scenario, symbols: list[str]) -> Scenario:
    """The scenario with these assets. One that it already lists keeps its class and limits."""
    saved = {asset.symbol.casefold(): asset for asset in scenario.universe.assets}
    return scenario.replace(assets=[saved.get(symbol.casefold(), symbol) for symbol in symbols])


def with_defensive(scenario: Scenario, prices: Prices, names: list[str]) -> Scenario:
    assets, _ = select(prices, scenario.universe)
    symbols = [asset.symbol for asset in assets]
    defensive = {require(name, symbols, "defensive") for name in names}
    classed = [
        asset.model_dump() | {"asset_class": DEFENSIVE if asset.symbol in defensive else GROWTH}
        for asset in assets
    ]
    return scenario.replace(assets=classed, classes=TWO_CLASSES)


def with_more(assets: tuple[Asset, ...], symbols: list[str]) -> list[Asset]:
    """The assets and these symbols. If the others have neutral weights, a new one gets the mean."""
    weights = [asset.neutral_weight for asset in assets if asset.neutral_weight is not None]
    average = sum(weights) / len(weights) if weights else None
    held = {asset.symbol.casefold() for asset in assets}
    new = [Asset(symbol=s, neutral_weight=average) for s in symbols if s.casefold() not in held]
    return [*assets, *new]


def with_renamed(scenario: Scenario, old: str, new: str) -> dict[str, Any]:
    """Every setting that can name a series, with one of them renamed."""

    def renamed(entry: dict[str, Any], *keys: str) -> dict[str, Any]:
        return entry | {key: new for key in keys if (entry[key] or "").casefold() == old.casefold()}

    return renamed({"benchmark": scenario.universe.benchmark}, "benchmark") | {
        "assets": [renamed(dict(asset), "symbol", "proxy") for asset in scenario.universe.assets],
        "views": [renamed(dict(view), "asset", "versus") for view in scenario.forecast.views],
    }


def _asset(row: dict[str, Any], before: Asset | None) -> dict[str, Any]:
    if "symbol" not in row:
        raise InputError("A fund has no ticker; fill it in, or delete the row.")
    if before is None:
        return row
    if before.symbol.casefold() == row["symbol"].casefold():
        return {"cost_scale": before.cost_scale, "cost_skew": before.cost_skew} | row
    # Another fund was typed over this one: what described the old one no longer applies.
    stale = [
        key for key in ("name", "asset_class", "proxy") if row.get(key) == getattr(before, key)
    ]
    return {key: value for key, value in row.items() if key not in stale}


def _without_defaults(entry: dict[str, Any], has_plain_classes: bool) -> dict[str, Any]:
    """The entry without the name and class that would be looked up anyway, to keep links short."""
    fund = known_fund(entry["symbol"])
    defaults = {"name": fund.name if fund else entry["symbol"]}
    if fund and has_plain_classes:
        defaults["asset_class"] = DEFENSIVE if fund.defensive else GROWTH
    return {key: value for key, value in entry.items() if defaults.get(key) != value}


def _filled_rows(table: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    rows = {}
    for index, row in table.iterrows():
        filled = {
            str(key): value.strip() if isinstance(value, str) else float(f"{value / 100:.12g}")
            for key, value in row.dropna().items()
            if str(value).strip()
        }
        if filled:
            rows[index] = filled
    return rows


def _percent(fractions: "pd.Series[float]") -> "pd.Series[float]":
    return (100 * fractions.astype(float)).round(10)
