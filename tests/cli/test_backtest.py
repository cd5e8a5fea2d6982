import json

import pytest
from pytest import approx

from roboadvisor import Scenario, load_prices, run_backtest, save_scenario
from roboadvisor.report.sharing import prices_mark
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.files import to_toml


def test_json_is_the_librarys_result(command, prices_file, table):
    flags = "--strategy mrb-bl --gamma-r 1 --phi 0.5 --eta 0.001 --delta inf --horizon 3 "
    flags += "--profile lifecycle --gamma-r-end 3 --target-gamma 4 --target-steps 3 "
    flags += "--start 2020-03-02 --end 2021-01-04 --cost 0.001 --fee 0.01 --no-drift"
    ran = command("backtest", "--prices", prices_file, "--json", *flags.split())
    words = flags.replace("--", "").split()[:-1]
    settings = {
        name.replace("-", "_"): value for name, value in zip(words[::2], words[1::2], strict=True)
    }
    expected = run_backtest(table, drift=False, **settings)

    document = json.loads(ran.out)
    assert ran.code == 0
    assert document["metrics"] == approx(expected.metrics.to_dict())
    assert document["weights"]["2020-03-02"] == approx(expected.weights.iloc[0].to_dict())
    assert document["wealth"]["2020-03-02"] == 100
    assert list(document["wealth"])[-1] == "2021-01-04"
    assert document["notices"] == list(expected.notices)


def test_flags_override_the_scenario_file(command, prices_file, table, tmp_path):
    save_scenario(Scenario(gamma=5, fee=0.02, drift=False), tmp_path / "saved.toml")
    ran = command(
        "backtest",
        "--scenario",
        tmp_path / "saved.toml",
        "--prices",
        prices_file,
        "--gamma",
        1,
        "--json",
    )
    expected = run_backtest(table, gamma=1, fee=0.02, drift=False)
    assert json.loads(ran.out)["metrics"] == approx(expected.metrics.to_dict())


def test_assets_defensive_and_benchmark(command, prices_file):
    flags = "--assets bnd,VTI,EMB --defensive BND --benchmark VNQ --gamma 1 --delta 0 --json"
    document = json.loads(command("backtest", "--prices", prices_file, *flags.split()).out)
    assert document["weights"]["2020-01-02"] == {"BND": 0.5, "VTI": 0.25, "EMB": 0.25}
    assert "index" in document["benchmarks"]


def test_an_undefined_ratio_is_null(command, prices_file):
    ran = command("backtest", "--prices", prices_file, "--start", "2021-03-30", "--json")
    assert json.loads(ran.out)["metrics"]["sharpe"] is None


def test_the_table_goes_to_stdout_and_notices_to_stderr(command):
    ran = command("backtest", "--strategy", "mv-est-myopic", "--phi", 1)
    assert "Hypothetical backtest on simulated prices" in ran.out
    assert "Sharpe ratio" in ran.out
    assert "Notice" not in ran.out
    assert "--phi has no effect" in ran.err
    assert "These prices are simulated" in ran.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--gamma -1", "must be at least 0"),
        ("--gamma 1,5", "must be a number"),
        ("--start 2021-01-01 --end 2020-01-01", "not before the end"),
        ("--start 2015-02-02", "a forecast needs 252"),
        ("--assets VTI", "add a second asset"),
        ("--defensive XYZ", "“XYZ”"),
        ("--scenario nowhere.toml", "Cannot read nowhere.toml"),
        ("--strategy fixed --weights VTI=0.6,AGG=0.4", "“AGG”, which is not among the funds"),
        ("--weights VTI=1.2,BND=-0.2", "BND's weight is negative"),
        ("--portfolio VTI=1", "has no name; write it as"),
        ("--portfolio Mine:VTI", "The portfolio “Mine”: “VTI” is not a fund with a weight"),
        ("--gama 2", "No such option"),
    ],
)
def test_a_mistake_exits_2_with_a_short_message(command, prices_file, flags, message):
    ran = command("backtest", "--prices", prices_file, *flags.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert "Traceback" not in ran.err


def test_every_setting_that_is_not_a_table_has_a_flag(command):
    offered = command("backtest", "--help").out.split()
    tables = ("classes", "views", "portfolios")
    flags = [f"--{name.replace('_', '-')}" for name in SETTINGS if name not in tables]
    assert [flag for flag in flags if flag not in offered] == []


def test_the_forecast_and_the_papers_options_have_flags(command, prices_file, table):
    flags = "--iota 0.5 --rebalance-every 63 --strategy mrb-bl --paper-stop --risk-free 0.02"
    ran = command("backtest", "--prices", prices_file, "--json", *flags.split())
    settings = {"iota": 0.5, "rebalance_every": 63, "paper_stop": True, "risk_free": 0.02}
    expected = run_backtest(table, strategy="mrb-bl", **settings).metrics.to_dict()
    assert json.loads(ran.out)["metrics"] == approx(expected)


def test_a_scenario_file_says_when_it_was_saved_with_other_prices(
    command, prices_file, table, tmp_path
):
    saved, other, scenario = (
        tmp_path / "saved.toml",
        tmp_path / "other.csv",
        Scenario(strategy="fixed"),
    )
    mark = prices_mark(run_backtest(load_prices(prices_file), scenario).market)
    saved.write_text(to_toml(scenario, mark))
    table[:-1].rename_axis("Date").to_csv(other)
    flags = ("backtest", "--scenario", saved, "--assets", "VTI,BND", "--end", "2021-01-04")
    assert "This file was made from" not in command(*flags, "--prices", prices_file).err
    ran = command(*flags, "--prices", other)
    assert ran.code == 0
    assert "This file was made from a price file and is shown here on another one" in ran.err


def test_flows_and_named_portfolios(command, prices_file, table):
    flags = ["backtest", "--prices", prices_file, "--strategy", "fixed", "--weights", "VTI=1"]
    flags += ["--amount", 1_000, "--contribution", -400, "--measured-against", "mix 3"]
    for number in range(1, 9):
        flags += ["--portfolio", f"Mix {number}: VTI {10 * number}, BND {100 - 10 * number}"]

    document, closes = json.loads(command(*flags, "--json").out), table["VTI"]
    february = 1_000 * closes["2020-02-03"] / closes["2020-01-02"] - 400
    assert document["balance"]["2020-02-03"] == approx(february)
    assert document["runs_out_on"] == "2020-04-01"
    assert document["metrics"]["irr"] is not None
    assert document["benchmarks"]["Mix 6"] == approx(document["benchmarks"]["60/40"])

    printed = command(*flags).out
    assert [w for w in ("Mix 8", "1 Apr 2020", "Against Mix 3: ") if w not in printed] == []
    assert "…" not in printed


def test_a_short_window_is_pointed_out_only_where_there_is_a_forecast(command, prices_file):
    flags = ("backtest", "--prices", prices_file, "--start", "2017-01-03", "--end", "2017-03-01")
    assert "early forecast" in command(*flags, "--strategy", "mv-est-myopic").err
    fixed = command(*flags, "--strategy", "fixed")
    assert fixed.code == 0
    assert "early forecast" not in fixed.err


def test_the_flags_of_tax_reach_the_backtest_and_idle_ones_are_named(command, prices_file, table):
    flags = "--tax aware --ordinary-rate 0.32 --capital-rate 0.188 --gains-budget 500 --harvest"
    ran = command("backtest", "--prices", prices_file, "--json", "--eta", 0.01, *flags.split())
    settings = {"ordinary_rate": 0.32, "capital_rate": 0.188, "gains_budget": 500, "harvest": True}
    expected = run_backtest(table, tax="aware", eta=0.01, **settings).metrics
    assert json.loads(ran.out)["tax"] == approx(
        {"paid": expected["tax_paid"], "after_sale": expected["after_sale"]}
    )
    assert "--eta has no effect" not in ran.err
    untaxed = command("backtest", "--prices", prices_file, "--json", "--harvest")
    assert "tax" not in json.loads(untaxed.out)
    assert "--harvest has no effect" in untaxed.err
