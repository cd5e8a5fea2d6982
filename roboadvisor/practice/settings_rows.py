"""A table of settings made whole: with an export's own columns, and with models for their names."""

from collections.abc import Mapping
from dataclasses import replace

from roboadvisor._support.environment import practice_file_or_default
from roboadvisor._support.errors import closest, quoted
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import Holdings
from roboadvisor.practice.store import Practice
from roboadvisor.readers.account_table import AccountTable
from roboadvisor.trading.account_settings import match_rows

_NOT_OURS = "The export's column “model” names none of your models, and was not read."


def completed(
    table: AccountTable, export: Holdings, models: Mapping[str, ModelPortfolio] | None = None
) -> AccountTable:
    """By default the models are those of the practice that a command would work on."""
    in_the_export = {own["model"].casefold() for own in export.stated.values() if "model" in own}
    if models is None and (in_the_export or any("model" in dict(e) for e in table.rows.values())):
        path = practice_file_or_default()
        saved = Practice(path).models.all() if path.exists() else {}
        models = {name: each.latest for name, each in saved.items()}
    # A custodian may list models of its own.
    are_ours = not in_the_export.isdisjoint(map(str.casefold, models or ()))
    table = _with_stated(table, export, ("household", "model") if are_ours else ("household",))
    if in_the_export and not are_ours:
        table = replace(table, notices=(*table.notices, _NOT_OURS))
    return _with_models(table, models or {})


def _with_stated(table: AccountTable, export: Holdings, columns: tuple[str, ...]) -> AccountTable:
    """The table comes first. An account that cannot be read gets a row too, to stop its family."""
    if not export.stated:
        return table
    fitting, rows = match_rows(table, export.stated).accounts, dict(table.rows)
    row_of = {accounts[0]: row for row, accounts in fitting.items() if len(accounts) == 1}
    for account, own in export.stated.items():
        if stated := {name: own[name] for name in columns if name in own}:
            name = row_of.get(account, account)
            rows[name] = tuple((stated | dict(rows.get(name, ()))).items())
    return replace(table, rows=rows)


def _with_models(table: AccountTable, models: Mapping[str, ModelPortfolio]) -> AccountTable:
    by_name = {name.casefold(): each for name, each in models.items()}
    rows, problems = dict(table.rows), dict(table.problems)
    for account, row in table.rows.items():
        if not (name := dict(row).get("model")):
            continue
        if model := by_name.get(name.strip().casefold()):
            rows[account] = tuple((dict(row) | {"model": model}).items())
        else:
            near = closest(name, models)
            remedy = f"did you mean {quoted(near)}?" if near else "add it, or name another."
            problems.setdefault(account, f"There is no model called {quoted(name)}; {remedy}")
    return replace(table, rows=rows, problems=problems)
