import json
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

from roboadvisor import InputError, load_client, project_goal

FIXTURES = Path(__file__).parents[1] / "fixtures"
COUPLE = FIXTURES / "format-2" / "couple.toml"


def test_a_client_of_format_1_has_the_result_that_was_released(command, tmp_path):
    """The figures are those of the projection that knew no flows, no tax and no cash buffer."""
    saved = (FIXTURES / "format-1" / "client.toml").read_text(encoding="utf-8")
    path = tmp_path / "client.toml"
    path.write_text(saved.replace("cash_buffer = 0.01", "cash_buffer = 0"), encoding="utf-8")
    ran = command("goal", path, "--today", "2027-01-04", "--json")
    found = json.loads(ran.out)
    assert (found["chance"], found["median_end"], found["source"]) == (0.2509, 0, "simulated")
    assert (found["contribution_needed"], found["withdrawal_allowed"]) == (3_074, 244)
    assert (found["shortfall"], found["runs_out"]) == (approx(74_347.57), "2055-02-03")


def test_the_command_and_the_library_agree(command, prices_file, table, today):
    ran = command("goal", COUPLE, "--prices", prices_file, "--today", today)
    client = load_client(COUPLE)
    found = project_goal(client, table, today=today)
    assert (ran.code, client.name, client.goal["years"]) == (0, "Ann and Bo Example", 30)
    assert f"Or withdrawal for 85%   ${found.withdrawal_allowed:,.0f}" in ran.out
    assert "Bo's Social Security: income of $2,300 a month from January 2035 (ages 69" in ran.out
    assert "tax brackets, required distributions" in ran.out
    assert f"suggest a tax of {found.withdrawal_tax:.1%}" in ran.err
    entered = project_goal(client, table, today=today, withdrawal=found.withdrawal_allowed)
    assert entered.chance == approx(0.85, abs=0.001)


def test_holdings_that_cannot_be_valued_stop_it(command):
    ran = command("goal", COUPLE, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert "Real holdings need real prices" in ran.err


def test_a_misspelt_setting_is_refused(table):
    with pytest.raises(InputError, match="did you mean flexibility"):
        project_goal(load_client(COUPLE), table, today=date(2021, 4, 1), flexible=0.1)
