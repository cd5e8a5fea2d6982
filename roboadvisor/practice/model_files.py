"""Models as scenario files, each named by its stem."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from urllib.parse import unquote

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import count, listing
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice.model_changes import create, followers, revise
from roboadvisor.practice.store import Practice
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
        try:
            refuse_a_slip(model.scenario.plan.weights if scenario.plan.strategy == "fixed" else ())
        except InputError as error:  # an older practice may have such a model
            said.append(f"{path.name}: {error}")
    with practice.database.transaction():
        for path, model in read.values():
            with naming(path.name):
                said.append(_import(practice, model, today))
    return said


def _import(practice: Practice, model: ModelPortfolio, today: date) -> str:
    known = {name.casefold(): each.latest for name, each in practice.models.all().items()}
    if (last := known.get(model.name.casefold())) is None:
        return f"Added {quoted(create(practice, model.name, model, today).name)}."
    if last.scenario == model.scenario:
        return f"{quoted(last.name)} is unchanged."
    new, using = revise(practice, last, model.scenario, today), followers(practice, last.name)
    reach = f" It holds for {count(len(using), 'household')} from now on." if using else ""
    return f"Saved version {new.version} of {quoted(new.name)}.{reach}"
