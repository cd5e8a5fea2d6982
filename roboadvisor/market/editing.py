"""Ready universes, and edits to one as two tables, where weights and budgets are in percent."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import exact, listing
from roboadvisor.funds.catalog import PAPER_SYMBOLS, known_fund
from roboadvisor.funds.mixes import READY_LISTS
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find, require, select
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import HUGE
from roboadvisor.scenario.portfolios import Pairs, Portfolio, normalised, read_weights
from roboadvisor.scenario.universe import (
    DEFENSIVE,
    GROWTH,
    MAX_ASSETS,
    TAX_FIELDS,
    TWO_CLASSES,
    Asset,
    AssetClass,
    UniverseSettings,
)

_TEXT = ("symbol", "name", "asset_class", "proxy")
_PERCENT = ("neutral_weight", "min_weight", "max_weight")
_NOT_IN_THE_TABLE = ("cost_scale", "cost_skew", *TAX_FIELDS)
WAS = "was"  # a column that is not shown: the entry from which each row was made
_LIMITS = {
    "neutral_weight": ("neutral weight", HUGE),
    "min_weight": ("minimum", 1),
    "max_weight": ("maximum", 1),
    "budget": ("risk budget", HUGE),
}


class Remedy(NamedTuple):
    label: str
    changes: dict[str, Any]


def _weighted(mix: str) -> UniverseSettings:
    assets = (Asset(symbol=symbol, neutral_weight=weight) for symbol, weight in read_weights(mix))
    return UniverseSettings(assets=tuple(assets))


PRESETS = {
    "The paper's eight": UniverseSettings(assets=tuple(Asset(symbol=s) for s in PAPER_SYMBOLS)),
    **{name: _weighted(mix) for name, mix in READY_LISTS.items()},
}


def is_own_list(universe: UniverseSettings) -> bool:
    """Whether the funds and classes are neither the default ones nor a ready list."""
    ready = (UniverseSettings(), *PRESETS.values())
    return all((universe.assets, universe.classes) != (u.assets, u.classes) for u in ready)


def described(assets: Sequence[Asset], classes: tuple[AssetClass, ...]) -> tuple[Asset, ...]:
    """The assets with the names and classes that can be looked up without prices."""
    return tuple(
        asset.model_copy(
            update={
                key: getattr(asset, key) or value
                for key, value in _looked_up(asset.symbol, classes == TWO_CLASSES).items()
            }
        )
        for asset in assets
    )


def assets_table(assets: tuple[Asset, ...]) -> pd.DataFrame:
    table = pd.DataFrame([asset.model_dump() for asset in assets], columns=[*_TEXT, *_PERCENT])
    table = table.astype(dict.fromkeys(_TEXT, "str"))
    return table.assign(**{name: _percent(table[name]) for name in _PERCENT}, was=table["symbol"])


def classes_table(classes: tuple[AssetClass, ...]) -> pd.DataFrame:
    names = [group.name for group in classes]
    return pd.DataFrame(
        {
            "name": names,
            "side": [DEFENSIVE if group.defensive else GROWTH for group in classes],
            "budget": _percent(pd.Series([group.budget for group in classes])),
            WAS: names,
        }
    )


def from_tables(
    assets: pd.DataFrame, classes: pd.DataFrame, assets_before: tuple[Asset, ...]
) -> dict[str, Any]:
    """The settings `assets` and `classes`."""
    class_rows = _filled_rows(classes, "classes")
    for row in class_rows:
        if "name" not in row or "side" not in row:
            raise InputError(
                "Every class needs a name, and must count as growth or defensive; fill these in, "
                "or delete the row."
            )
        _check_percents(row, row["name"])
    new_classes = [
        {"name": row["name"], "defensive": row["side"] == DEFENSIVE, "budget": row.get("budget")}
        for row in class_rows
    ]
    names = {row["name"] for row in class_rows}
    renamed = {row[WAS]: row["name"] for row in class_rows if WAS in row and row[WAS] not in names}
    is_plain = new_classes == [group.model_dump() for group in TWO_CLASSES]

    before, new_assets = {asset.symbol: asset for asset in assets_before}, []
    for row in _filled_rows(assets, "funds"):
        made_from = before.get(row.pop(WAS, None))
        entry = _asset(row, made_from)
        if entry.get("asset_class") in renamed:
            entry["asset_class"] = renamed[entry["asset_class"]]
        # What would be looked up anyway is left out, to keep links short.
        defaults = _looked_up(entry["symbol"], is_plain)
        new_assets.append({key: v for key, v in entry.items() if defaults.get(key) != v})
    return {"assets": new_assets, "classes": new_classes}


def remedy(scenario: Scenario, error: InputError) -> Remedy | None:
    """The smallest change that does without the series which could not be found."""
    if error.symbol is None:
        return None
    if error.setting == "weights":
        return _without_weights(scenario.plan.weights, [error.symbol])
    if error.setting in ("benchmark", "risk_free"):
        return None
    if found := _without_fund(scenario.universe, error.symbol):
        try:
            scenario.replace(**found.changes)
        except InputError:  # what is left is no portfolio
            return None
    return found


def left_dangling(scenario: Scenario, symbols: Sequence[str]) -> dict[str, Remedy]:
    """A sentence on the views and on the weights that name other funds, each with its remedy."""
    views, weights, found = scenario.forecast.views, scenario.plan.weights, {}
    named = dict.fromkeys(name for view in views for name in (view.asset, view.versus) if name)
    for name in (name for name in named if not find(name, symbols)):
        others = [view for view in views if name not in (view.asset, view.versus)]
        found[
            f"A view names {name}, which is not among your funds; add it, or remove the view."
        ] = Remedy(
            f"Remove the view{'s' if len(views) - len(others) > 1 else ''} on {name}",
            {"views": others},
        )
    if gone := [name for name, _ in weights if not find(name, symbols)]:
        sentence = (
            f"The fixed portfolio's weights name {listing(gone)}, which your funds lack; change "
            "one or the other."
        )
        found[sentence] = _without_weights(weights, gone)
    return found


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


def with_weights(scenario: Scenario, funds: Sequence[str], text: str) -> Scenario:
    """With other fixed weights. A fund that they leave out stays, so that it is sold.

    `funds` are the scenario's, if it leaves them to the prices.
    """
    if not (weights := read_weights(text)):
        raise InputError("Give its funds with their weights, as in “VTI 60, BND 40”.")
    assets = scenario.universe.assets or tuple(Asset(symbol=symbol) for symbol in funds)
    more = with_more(assets, [symbol for symbol, _ in weights]) if assets else []
    is_the_same = len(more) == len(assets)
    return scenario.replace(weights=weights, **({} if is_the_same else {"assets": more}))


def with_renamed(scenario: Scenario, old: str, new: str) -> dict[str, Any]:
    """Every setting that can name a series, with one of them renamed."""

    def spelled(name: Any) -> Any:
        return new if isinstance(name, str) and name.casefold() == old.casefold() else name

    def renamed(entry: dict[str, Any], *keys: str) -> dict[str, Any]:
        return entry | {key: spelled(entry[key]) for key in keys}

    def weights(pairs: Pairs) -> Pairs:
        return tuple((spelled(name), weight) for name, weight in pairs)

    def portfolio(own: Portfolio) -> dict[str, Any]:
        model = own.model and own.model.replace(**with_renamed(own.model, old, new))
        return dict(own) | {"weights": weights(own.weights), "model": model}

    universe = scenario.universe
    return {
        "benchmark": spelled(universe.benchmark),
        "risk_free": spelled(scenario.account.risk_free),
        "assets": [renamed(dict(asset), "symbol", "proxy") for asset in universe.assets],
        "views": [renamed(dict(view), "asset", "versus") for view in scenario.forecast.views],
        "weights": weights(scenario.plan.weights),
        "portfolios": list(map(portfolio, universe.portfolios)),
    }


def _without_fund(universe: UniverseSettings, missing: str) -> Remedy | None:
    borrowers = [a.symbol for a in universe.assets if a.proxy and find(a.proxy, [missing])]
    kept = [
        dict(a) | {"proxy": None} if a.symbol in borrowers else dict(a) for a in universe.assets
    ]
    if fund := find(missing, universe.symbols):
        others = [asset for asset in kept if asset["symbol"] != fund]
        return Remedy(f"Remove {fund} from the funds", {"assets": others})
    if borrowers:
        return Remedy(f"Remove the proxy of {listing(borrowers, most=3)}", {"assets": kept})
    for portfolio in universe.portfolios:
        if find(missing, portfolio.symbols):
            changes: dict[str, Any] = {
                "portfolios": [p for p in universe.portfolios if p != portfolio]
            }
            if find(portfolio.name, [universe.measured_against or ""]):
                changes["measured_against"] = None
            return Remedy(f"Remove the portfolio {quoted(portfolio.name)}", changes)
    return None


def _without_weights(weights: Pairs, gone: Sequence[str]) -> Remedy:
    rest = tuple((name, weight) for name, weight in weights if weight and not find(name, gone))
    then = "scale up the rest" if rest else "hold the neutral mix"
    return Remedy(f"Leave out {listing(gone, most=3)}, and {then}", {"weights": normalised(rest)})


def _asset(row: dict[str, Any], before: Asset | None) -> dict[str, Any]:
    if "symbol" not in row:
        raise InputError("A fund has no ticker; fill it in, or delete the row.")
    _check_percents(row, row["symbol"])
    if before is None:
        return row
    if before.symbol.casefold() == row["symbol"].casefold():
        return {name: getattr(before, name) for name in _NOT_IN_THE_TABLE} | row
    # Another fund was typed over this one: what described the old one no longer applies.
    stale = [
        key for key in ("name", "asset_class", "proxy") if row.get(key) == getattr(before, key)
    ]
    return {key: value for key, value in row.items() if key not in stale}


def _check_percents(row: dict[str, Any], whose: str) -> None:
    for key, (column, most) in _LIMITS.items():
        if not 0 <= row.get(key, 0) <= most:
            limit = "0% or more" if row[key] < 0 else "100% or less"
            raise InputError(f"{whose}'s {column} is {exact(row[key], 'percent')}; give {limit}.")


def _looked_up(symbol: str, has_plain_classes: bool) -> dict[str, str]:
    fund = known_fund(symbol)
    found = {"name": fund.kind if fund else symbol}
    if fund and fund.defensive is not None and has_plain_classes:
        found["asset_class"] = DEFENSIVE if fund.defensive else GROWTH
    return found


def _filled_rows(table: pd.DataFrame, things: str) -> list[dict[str, Any]]:
    rows = [
        {
            str(key): value.strip() if isinstance(value, str) else float(f"{value / 100:.12g}")
            for key, value in row.dropna().items()
            if str(value).strip()
        }
        for _, row in table.iterrows()
    ]
    rows = [row for row in rows if row.keys() - {WAS}]
    if not rows:
        raise InputError(f"There are no {things} left; add some.")
    if len(rows) > MAX_ASSETS:
        raise InputError(
            f"That is {len(rows)} {things}, and the limit is {MAX_ASSETS}; delete some."
        )
    return rows


def _percent(fractions: "pd.Series[float]") -> "pd.Series[float]":
    return (100 * fractions.astype(float)).round(10)
