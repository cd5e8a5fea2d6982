"""The client file: written in today's format, and read in every released one."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from threading import Lock
from typing import Any, get_args

import tomli_w
from cachetools import LRUCache, cached

from roboadvisor._support.errors import InputError, naming
from roboadvisor.households.client import Client
from roboadvisor.households.firm import NO_FIRM, Firm
from roboadvisor.households.goal import Example, Goal
from roboadvisor.households.people import BIRTH_YEARS, USUAL_RETIRED_YEARS, usual_retirement
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.files import pop_format, to_tables
from roboadvisor.scenario.taxes import BEFORE_TAX, MANAGED

FORMAT = 3
_BESIDE_THE_CLIENT = ("firm", "record", "archived", "filing", "status")  # `practice` reads them
MAX_BYTES = 5_000_000  # more than the largest client needs


def client_tables(client: Client) -> dict[str, Any]:
    own = client.model_dump(exclude_none=True)
    return {"format": FORMAT, "client": own, "scenario": to_tables(client.scenario)}


def client_to_toml(client: Client, firm: Firm = NO_FIRM, **more: Any) -> str:
    """`more` is by the keys of `_BESIDE_THE_CLIENT`."""
    more = {"firm": firm.model_dump(exclude_defaults=True)} | more
    return tomli_w.dumps(client_tables(client) | {key: each for key, each in more.items() if each})


def client_from_tables(given: Mapping[str, Any], name: str) -> Client:
    tables = {key: table for key, table in given.items() if key not in _BESIDE_THE_CLIENT}
    version = pop_format(tables, name, FORMAT)
    are_tables = all(isinstance(table, dict) for table in tables.values())
    if not are_tables or tables.keys() != {"client", "scenario"} or "scenario" in tables["client"]:
        raise InputError(
            f"{name} is not a client file, which has the tables “client” and “scenario”, perhaps "
            "“firm” and “record”, and no others. A saved scenario is loaded in the Explorer."
        )
    with naming(name):
        read = {1: _from_format_1, 2: _from_format_2}.get(version, Client.checked)
        fields = _with_types_stated(tables["client"])
        if version < 3:
            fields = _with_former_dates(fields)
        return read(fields | {"scenario": _scenario(tables["scenario"])})


@cached(LRUCache(64), key=repr, lock=Lock())  # a firm's clients have a few among them
def _scenario(tables: dict[str, Any]) -> Scenario:
    return Scenario(**tables)


def _with_types_stated(fields: dict[str, Any]) -> dict[str, Any]:
    """A type that was written by hand is stated, unless the file says that it is not."""
    if not isinstance(accounts := fields.get("accounts"), list | tuple):
        return fields
    stated = [{"type_stated": "type" in a} | a if isinstance(a, dict) else a for a in accounts]
    return fields | {"accounts": stated}


def _with_former_dates(fields: dict[str, Any]) -> dict[str, Any]:
    """Before format 3, no date followed a birth year, and every goal was saved with its years."""
    if not isinstance(goal := fields.get("goal"), dict):
        return fields
    unentered = goal.get("example", [name for name in get_args(Example) if name not in goal])
    if any(key in goal for key in BIRTH_YEARS):
        former = {"retirement": usual_retirement((), date.today()), "years": USUAL_RETIRED_YEARS}
        return fields | {"goal": former | goal | {"example": unentered}}
    # With no birth date, no years mean the same 25. A goal that nobody began may then follow one.
    is_untouched = unentered == list(get_args(Example)) and "pinned" not in fields
    if is_untouched and goal.get("years") == USUAL_RETIRED_YEARS:
        return fields | {"goal": goal | {"years": None}}
    return fields


def _from_format_2(fields: dict[str, Any]) -> Client:
    """Migrates a client of format 2, where no table of taxes meant managed, and no mode none."""
    taxes = fields.get("taxes", {"tax": MANAGED})
    if isinstance(taxes, dict):
        taxes = {"tax": BEFORE_TAX} | taxes
    return Client.checked(fields | {"taxes": taxes})


def _from_format_1(fields: dict[str, Any]) -> Client:
    """Migrates a client of format 1, which had one date for all accounts, no level and no tax."""
    fields = dict(fields)
    day = fields.pop("holdings_day", None)
    client = Client.checked({"taxes": {"tax": BEFORE_TAX}} | fields)
    # It did not record what was entered, so the two default amounts together mean the example.
    example: tuple[str, ...] = ("contribution", "withdrawal")
    if any(dict(client.goal)[name] != Goal.model_fields[name].default for name in example):
        example = ()
    return client.replace(
        accounts=[asdict(account) | {"as_of": day} for account in client.accounts],
        goal={"withdrawal_tax": client.goal.withdrawal_tax or 0.0, "example": example},
        saved_level=None if client.override else client.risk_level,
    )
