"""What users saved and shared must open, whole, in every later version. Never edit the fixtures."""

import tomllib
from datetime import date
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from roboadvisor import load_prices, load_scenario, run_backtest
from roboadvisor.accounts.client_format import client_to_toml
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.scenario.files import to_toml
from roboadvisor.scenario.links import from_query
from tests.client_files import client_from_toml

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        return {(path, value)} - {(("format",), value)}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {leaf for key, part in parts for leaf in leaves(part, (*path, key))}


def lost(name, saved_again):
    return leaves(tomllib.loads((FIXTURES / name).read_text("utf-8"))) - leaves(
        tomllib.loads(saved_again)
    )


def test_a_scenario_file():
    scenario = load_scenario(FIXTURES / "scenario.toml")
    assert lost("scenario.toml", to_toml(scenario)) == set()
    assert run_backtest(scenario=scenario).wealth.index[-1].date() == date(2024, 12, 31)


def test_a_share_link():
    query = dict(parse_qsl(urlsplit((FIXTURES / "link.txt").read_text().strip()).query))
    assert query.pop("prices") == "simulated"
    assert from_query(query) == (load_scenario(FIXTURES / "scenario.toml"), [])


def test_a_client_file():
    client, scenario = client_from_toml((FIXTURES / "client.toml").read_bytes())
    assert lost("client.toml", client_to_toml(client, scenario)) == {
        (("client", "holdings_day"), date(2026, 11, 30))
    }
    assert [account.as_of for account in client.accounts] == [date(2026, 11, 30)] * 2
    # Its answers are positions in lists, which must keep their meaning.
    assert (client.assessment.willingness, client.assessment.capacity, client.risk_level) == (
        8,
        6,
        4,
    )
    advice = ClientAnalysis(
        client, scenario, load_prices(scenario=scenario), date(2027, 1, 4)
    ).advice
    assert ("A bill", "sell", 5000) in [order[:3] for order in advice[0].trades.orders]


def test_a_client_file_of_format_2():
    file = FIXTURES.with_name("format-2") / "client.toml"
    client, scenario = client_from_toml(file.read_bytes())
    assert lost(file, client_to_toml(client, scenario)) == set()
