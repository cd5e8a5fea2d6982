"""Models as scenario files, each named by its stem, and as a column of a table of settings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from urllib.parse import unquote

from roboadvisor._support.environment import practice_file_or_default
from roboadvisor._support.errors import InputError, closest, naming, quoted
from roboadvisor._support.formatting import count, listing
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice.model_changes import create, followers, revise
from roboadvisor.practice.store import Practice
from roboadvisor.readers.account_table import AccountTable
from roboadvisor.scenario import SETTINGS, Scope
from roboadvisor.scenario.files import load_scenario, to_toml
from roboadvisor.scenario.portfolios import refuse_a_slip

# Those that some system bars from a file's name, or that would hide the file.
_NOT_IN_A_STEM = re.compile(r'[/\\:*?"<>|]|%(?=[0-9A-Fa-f]{2})|^\.')


def file_name(model: ModelPortfolio) -> str:
    """As in "60%2F40.toml", for a model called 60/40."""
    return _NOT_IN_A_STEM.sub(lambda mark: f"%{ord(mark[0]):02X}", model.name) + ".toml"


def exported(practice: Practice) -> Iterator[tuple[str, str]]:
    for each in practice.models.all().values():
        yield file_name(each.latest), to_toml(each.latest.scenario)


def import_files(practice: Practice, paths: Sequence[Path], today: date) -> list[str]:
    """Takes all of them or none, and says what became of each."""
    read: dict[str, tuple[Path, ModelPortfolio]] = {}
    said = []
    for path in paths:
        scenario, name = load_scenario(path), unquote(path.stem).strip()
        model = replace(ModelPortfolio.of(scenario), name=name)
        if read.setdefault(name.casefold(), (path, model))[1].scenario != model.scenario:
            raise InputError(f"Two files differ on the model {quoted(name)}; keep one.")
        if left := [
            n for n in scenario.differences(model.scenario) if Scope.ORDERS in SETTINGS[n].scope
        ]:
            said.append(f"{path.name}: Left out, as each client's own: {listing(left)}.")
    with practice.database.transaction():
        for path, model in read.values():
            with naming(path.name):
                said.append(_import(practice, model, today))
    return said


def _import(practice: Practice, model: ModelPortfolio, today: date) -> str:
    if model.scenario.plan.strategy == "fixed":
        refuse_a_slip(model.scenario.plan.weights)
    known = {name.casefold(): each.latest for name, each in practice.models.all().items()}
    if (last := known.get(model.name.casefold())) is None:
        return f"Added {quoted(create(practice, model.name, model, today).name)}."
    if last.scenario == model.scenario:
        return f"{quoted(last.name)} is unchanged."
    new, using = revise(practice, last, model.scenario, today), followers(practice, last.name)
    reach = f" It holds for {count(len(using), 'household')} from now on." if using else ""
    return f"Saved version {new.version} of {quoted(new.name)}.{reach}"


def with_models(
    table: AccountTable, models: Mapping[str, ModelPortfolio] | None = None
) -> AccountTable:
    """The table with each model in the place of its name. By default they are the practice's."""
    wanted = {account: dict(row).get("model") for account, row in table.rows.items()}
    if not any(wanted.values()):
        return table
    if models is None:
        path = practice_file_or_default()
        saved = Practice(path).models.all() if path.exists() else {}
        models = {name: each.latest for name, each in saved.items()}
    by_name = {name.casefold(): each for name, each in models.items()}
    rows, problems = dict(table.rows), dict(table.problems)
    for account, name in wanted.items():
        if name and (model := by_name.get(name.strip().casefold())):
            rows[account] = tuple((dict(rows[account]) | {"model": model}).items())
        elif name:
            near = closest(name, models)
            remedy = f"did you mean {quoted(near)}?" if near else "add it, or name another."
            problems.setdefault(account, f"There is no model called {quoted(name)}; {remedy}")
    return replace(table, rows=rows, problems=problems)
