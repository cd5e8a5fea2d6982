"""The firm's models, and what a change of one would do, as tables and in words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from roboadvisor._support.formatting import (
    count,
    difference,
    figure,
    joined,
    listing,
    long_date,
)
from roboadvisor.backtest.metrics import METRICS
from roboadvisor.backtest.result import Backtest
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.market import Market
from roboadvisor.practice.attention import Finding
from roboadvisor.practice.models import SavedModel
from roboadvisor.practice.store import Listed
from roboadvisor.report.book import Line, money_of
from roboadvisor.report.book_orders import naming_some
from roboadvisor.report.client import model_summary
from roboadvisor.report.exports import rows_to_csv
from roboadvisor.report.wording import differences, setting_value
from roboadvisor.scenario import SETTINGS, Scenario

_TOLD_BY_ITS_SUMMARY = ("strategy", "assets", "weights")
_FIGURES = ["Orders", "Bought and sold", "Net gain", "Estimated tax"]


class Effect(NamedTuple):
    """A household's finding now, and under the changed model. One that is archived has none."""

    listed: Listed
    now: Finding | None
    then: Finding | None


def versioned(model: ModelPortfolio) -> str:
    return f"{model.name}, version {model.version}"


def named_summary(model: ModelPortfolio, market: Market | None) -> str:
    what = model_summary(model, market)
    if not model.name or (what.startswith(model.name) and model.version == 1):
        return what
    return f"{versioned(model)}. {what}"


def summary(model: ModelPortfolio, market: Market | None = None) -> str:
    """With every setting that is not the default."""
    others = [
        f"{SETTINGS[name].control.label}: {setting_value(name, value)}."
        for name, value in model.scenario.differences(Scenario()).items()
        if name not in _TOLD_BY_ITS_SUMMARY
    ]
    return joined(model_summary(model, market), *others)


def what_is_saved(model: ModelPortfolio, explored: Scenario) -> str:
    plan, left = explored.plan, []
    if plan.profile != "static" or plan.target_share is not None:
        left.append("the lifecycle or glide")
    if explored.account.fee:
        left.append("the fee")
    if explored.taxes.is_taxed:
        left.append("the taxes")
    return joined(summary(model), naming_some("Left out, as each client's own: {}.", left))


def weights_caption(market: Market) -> str:
    day = long_date(market.days[market.calendar.last])
    return f"Where cash would go on {day}."


def models_table(models: Sequence[SavedModel], lines: Iterable[Line]) -> pd.DataFrame:
    clients, prospects = defaultdict[str, list[Line]](list), defaultdict[str, list[Line]](list)
    for line in (each for each in lines if not each.listed.archived):
        (prospects if line.listed.prospect else clients)[line.listed.model].append(line)
    return pd.DataFrame(
        {
            "Model": each.name,
            "Clients": len(clients[each.name]),
            "Their money": money_of(clients[each.name]),
            "Prospects": len(prospects[each.name]),
            "Version": each.latest.version,
            "Since": each.versions[-1].made,
            "What it is": summary(each.latest),
        }
        for each in models
    )


def models_csv(models: Iterable[SavedModel], everyone: Sequence[Listed]) -> str:
    def row(saved: SavedModel) -> tuple[object, ...]:
        model, active = saved.latest, [e for e in everyone if not e.archived]
        own = [each.prospect for each in active if each.model == model.name]
        what = model.scenario.plan.strategy, "; ".join(model.scenario.universe.symbols)
        return (
            model.name,
            model.version,
            saved.versions[-1].made,
            *what,
            own.count(False),
            own.count(True),
        )

    columns = ("name", "version", "since", "strategy", "funds", "clients", "prospects")
    return rows_to_csv(columns, map(row, models))


def record_table(result: Backtest) -> pd.DataFrame:
    other = result.yardstick[1]
    rows = {}
    for label, performance in (("The model", result.strategy), (other.name, other)):
        rows[label] = {
            METRICS[name].label: figure(performance.metrics[name], METRICS[name].unit)
            for name in ("cagr", "volatility", "max_drawdown")
        }
    return pd.DataFrame(rows).T


def version_lines(model: SavedModel) -> list[str]:
    """What each changed, the latest first."""
    changes = ("; ".join(differences(a.scenario, b.scenario)) for a, b in pairwise(model.versions))
    said = [summary(ModelPortfolio(model.versions[0].scenario)), *changes]
    return [
        joined(f"Version {each.number}", long_date(each.made) if each.made else "", by=", ")
        + f": {text}"
        for each, text in zip(model.versions, said, strict=True)
    ][::-1]


def with_a_level(households: Sequence[Listed]) -> str:
    names = [each.name for each in households if each.level]
    return naming_some(
        "For {}, the risk level sets the share in growth, whatever the model.", names
    )


def giving_sentence(model: ModelPortfolio, lines: Sequence[Line]) -> str:
    """What giving the model to these households would change."""
    if not (changed := [each for each in lines if each.listed.model != model.name]):
        return "They follow it already."
    before = Counter(each.listed.model for each in changed)
    waiting = [each.listed.name for each in changed if each.finding and each.finding.waiting]
    return joined(
        f"It replaces {listing(f'{name} for {times:,}' for name, times in before.items())}.",
        with_a_level([each.listed for each in changed]),
        naming_some("The open orders of {} could no longer be exported.", waiting),
        "Their orders are then planned anew, for you to read.",
    )


def reach_sentence(effects: Sequence[Effect]) -> str:
    if not effects:
        return "No household follows this model, so the change trades nothing."
    waiting = [each.listed.name for each in effects if each.now and each.now.waiting]
    stopped = [e.listed.name for e in effects if _planned(e.now) and not _planned(e.then)]
    return joined(
        f"It reaches {count(len(effects), 'household')}. These are today's orders of the clients "
        "who can be planned under both versions; none is placed until you approve it in the Book.",
        with_a_level([each.listed for each in effects]),
        naming_some("The open orders of {} could no longer be exported.", waiting),
        naming_some("Under it, {} could not be planned.", stopped),
    )


def effect_totals(effects: Sequence[Effect]) -> pd.DataFrame:
    pairs = [(_planned(e.now), _planned(e.then)) for e in effects if not e.listed.prospect]
    both = [(now, then) for now, then in pairs if now and then]
    currency = both[0][0].currency if both else "USD"
    old, new = (
        pd.DataFrame([_figures(pair[side]) for pair in both], columns=_FIGURES, dtype=float)
        for side in (0, 1)
    )
    rows: dict[str, tuple[str, ...]] = {}
    for name in _FIGURES:
        now, then = (each[name].sum(min_count=int(name in _FIGURES[2:])) for each in (old, new))
        if name == "Orders":
            rows[name] = f"{now:,.0f}", f"{then:,.0f}", f"{then - now:+,.0f}".replace("-", "−")
        else:
            shown = (figure(each, "money", currency) for each in (now, then))
            rows[name] = (*shown, difference(then, now, "money", currency).replace("-", "−"))
    return pd.DataFrame(rows, ["As it is", "With the change", "Difference"]).T


def effects_table(effects: Sequence[Effect]) -> pd.DataFrame:
    """Under the changed model, and what of the tax is owed to the change."""
    rows = []
    for listed, now, then in effects:
        old, new = (_figures(each) if each else (None,) * 4 for each in map(_planned, (now, then)))
        more = None if old[-1] is None or new[-1] is None else new[-1] - old[-1]
        rows.append((listed.name, *new, more, _remark(listed, then)))
    numbers = [*_FIGURES, "Of it, for the change"]
    table = pd.DataFrame(rows, columns=["Household", *numbers, "Note"])
    return table.astype(dict.fromkeys(numbers, float)).round()


def _figures(finding: Finding) -> tuple[float | None, ...]:
    return len(finding.orders), finding.traded, finding.gain, finding.tax


def _planned(finding: Finding | None) -> Finding | None:
    return finding if finding and finding.is_planned else None


def _remark(listed: Listed, then: Finding | None) -> str:
    if then is None:
        return "Archived"
    if then.waiting:
        return "Has open orders"
    return joined("Prospect" if listed.prospect else "", then.problem, by=". ")
