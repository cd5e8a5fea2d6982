"""What is done with the firm's models. Each change reaches all of a model's clients, or none."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import count, listing, one_line
from roboadvisor.households.model_portfolio import LONGEST_NAME, ModelPortfolio
from roboadvisor.practice.models import SavedModel, followed
from roboadvisor.practice.store import ConflictError, Listed, Practice
from roboadvisor.scenario import Scenario


def create(
    practice: Practice, name: str, model: ModelPortfolio, today: date, taken: Iterable[str] = ()
) -> ModelPortfolio:
    """`taken` are the names of models that are on offer from elsewhere."""
    with practice.database.transaction():
        new = ModelPortfolio(model.scenario, _free_name(name, {*practice.models.all(), *taken}))
        practice.models.put(SavedModel.first(new, today))
    return new


def revise(
    practice: Practice,
    read: ModelPortfolio,
    scenario: Scenario,
    today: date,
    on_progress: Callable[[int, int], None] | None = None,
) -> ModelPortfolio:
    """Saves the next version, unless the model has changed since it was `read`."""
    with practice.database.transaction():
        revised = _unchanged(practice, read).with_version(scenario, today)
        _replace(practice, read.name, revised, today, on_progress)
    return revised.latest


def rename(
    practice: Practice, read: ModelPortfolio, name: str, today: date, taken: Iterable[str] = ()
) -> ModelPortfolio:
    """The record keeps the name that the model had on each entry's day."""
    with practice.database.transaction():
        saved = _unchanged(practice, read)
        others = {*practice.models.all(), *taken} - {read.name}
        renamed = replace(
            saved, name=_free_name(name, others), former_names=(*saved.former_names, read.name)
        )
        _replace(practice, read.name, renamed, today)
    return renamed.latest


def delete(practice: Practice, read: ModelPortfolio) -> None:
    with practice.database.transaction():
        _unchanged(practice, read)
        require_unused(read, followers(practice, read.name))
        practice.models.remove(read.name)


def require_unused(model: ModelPortfolio, using: list[Listed]) -> None:
    if using:
        names = (f"{each.name} (archived)" if each.archived else each.name for each in using)
        raise InputError(
            f"{quoted(model.name)} is followed by {count(len(using), 'household')}: "
            f"{listing(names, most=4)}. Give them another model on the Book page first."
        )


def assign(practice: Practice, keys: Iterable[str], model: ModelPortfolio, today: date) -> None:
    with practice.database.transaction():
        for key in keys:
            saved = practice.load(key)
            if (client := saved.client.following(model)) != saved.client:
                practice.save(saved, client, today)


def followers(practice: Practice, name: str) -> list[Listed]:
    """With the prospects and the archived."""
    return [each for each in practice.listed() if each.model == name]


def follow_suit(practice: Practice, firms: Iterable[SavedModel], today: date) -> None:
    """Brings a visit's copies of the firm's models to their latest versions."""
    by_name = {each.name: each for each in firms}
    for copy in practice.models.all().values():
        model = by_name.get(followed(copy.latest, by_name).name)
        if model and model != copy and model.has(copy.latest):
            with practice.database.transaction():
                _replace(practice, copy.name, model, today)


def _replace(
    practice: Practice,
    name: str,
    model: SavedModel,
    today: date,
    on_progress: Callable[[int, int], None] | None = None,
) -> None:
    practice.models.remove(name)
    practice.models.put(model)
    for done, each in enumerate(using := followers(practice, name)):
        if on_progress:
            on_progress(done, len(using))
        assign(practice, [each.id], model.latest, today)


def _unchanged(practice: Practice, read: ModelPortfolio) -> SavedModel:
    if (saved := practice.models.all().get(read.name)) is None or saved.latest != read:
        raise ConflictError(f"{quoted(read.name)} has just been changed elsewhere; look again.")
    return saved


def _free_name(name: str, others: Iterable[str]) -> str:
    if not 0 < len(name := one_line(name).strip()) <= LONGEST_NAME:
        raise InputError(f"Give the model a name of 1 to {LONGEST_NAME} characters.")
    for other in others:
        if other.casefold() == name.casefold():
            raise InputError(f"There is a model called {quoted(other)}; choose another name.")
    return name
