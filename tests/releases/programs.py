"""Programs that follow the README and docs/interfaces.md of release 98b79b2.

`98b79b2.json` has their results under that release. It was made in a checkout of it, by
`PYTHONPATH=. python path/to/programs.py > 98b79b2.json`. Of what is managed for tax, and of a
goal, the docs promise the form and not the figures.
"""

import contextlib
import csv
import io
import json
import os
import re
import shlex
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import roboadvisor as ra
from roboadvisor.cli import main

SCENARIO = """format = 1
risk_free = 0.01

[universe]
benchmark = "SPY"
classes = [
    { name = "stocks", defensive = false, budget = 3 },
    { name = "property", defensive = false, budget = 1 },
    { name = "bonds", defensive = true, budget = 4 },
]
assets = [
    { symbol = "VTI", name = "Stocks", asset_class = "stocks", neutral_weight = 5, cost_scale = 2 },
    { symbol = "NEW", asset_class = "property", neutral_weight = 1, proxy = "VNQ" },
    { symbol = "BND", asset_class = "bonds", neutral_weight = 3, min_weight = 0.1 },
    { symbol = "MUB", asset_class = "bonds", neutral_weight = 1, max_weight = 0.3, cost_skew = 1 },
]

[period]
start = 2020-03-02
end = 2021-02-26
rebalance_every = 63

[forecast]
lambda0 = 1.5
iota = 0.05
alpha = 2
views = [
    { asset = "NEW", versus = "VTI", annual_return = 0.02, confidence = 0.3 },
    { asset = "BND", annual_return = 0.01, confidence = 1 },
]

[plan]
gamma = 2
delta = 0.1

[account]
amount = 5000
cost = 0.001
fee = 0.005
drift = false
"""
CLIENT = """format = 2

[client]
name = "Ada Example"
override = { level = 5, day = 2021-04-01 }
accounts = [{ name = "IRA", positions = [{ symbol = "VTI", quantity = 900 }] }]
goal = { contribution = 500, retirement = 2024-01-01, withdrawal = 2000, years = 5 }

[scenario]
gamma = 2
"""
FILES = {
    "client.toml": CLIENT,
    "family.csv": "account,symbol,quantity,value,cost,acquired\nJoint,VTI,300,,15000,2015-03-02\n"
    "Joint,CASH,,12000,,\nIRA,VTI,100,,,\n",
    "households.csv": "account,household,type,risk_level,gains_budget\nJoint,Lee,taxable,5,20000\n"
    "IRA,Lee,tax-deferred,,\n",
    "scenario.toml": SCENARIO,
    "one.csv": "account,symbol,quantity,value\nSmith,VTI,300,\nSmith,BND,200,\nSmith,CASH,,12000\n",
    "book.csv": "account,symbol,quantity,value\nSmith,VTI,300,\nSmith,CASH,,12000\n"
    "Smith,OTHER,10,900\nJones IRA,BND,900,\nLee,VNQ,400,\nLee,MUB,500.5,\nKim,CASH,,50000\n",
    "accounts.csv": "account,type,risk_level,gamma,cap,cash,cash_buffer,smallest_trade,straight,"
    "assets,defensive,strategy\n"
    "Smith,taxable,4,,,-2000,1%,,true,,,\n"
    "Jones IRA,tax-deferred,,2,10%,,,500,,,,\n"
    "Lee,tax-free,,,,1000,,,,,,mrb-bl\n"
    'Kim,,,3,500 bp,,,,,"VTI,BND",BND,\n',
    "bad_accounts.csv": "account,risk_level\nSmith,11\nJones IRA,\nLee,\nKim,\n",
    "two_ways.csv": "Date,A,B\n01/02/2020,10,20\n02/02/2020,11,21\n03/02/2020,12,22\n",
    "simulated.csv": "account,symbol,quantity,value\nSmith,US stocks,300,\nSmith,CASH,,12000\n",
}
FUNDS = "--prices funds.csv"
COMMANDS = [
    "backtest --json --end 2020-06-30",
    f"backtest --json {FUNDS}",
    f"backtest --json {FUNDS} --prices more.csv --scenario scenario.toml",
    f"backtest --json {FUNDS} --prices more.csv --scenario scenario.toml --gamma 1 --drift",
    f"backtest --json {FUNDS} --prices more.csv --assets VTI,VNQ,BND --benchmark SPY"
    " --defensive VNQ,BND --date-order day-first",
    f"backtest --json {FUNDS} --strategy mv-bl --gamma 3 --eta 0.002 --delta 0.05 --horizon 3",
    f"backtest --json {FUNDS} --strategy mrb-bl --gamma-r 0.3 --phi 0.5 --delta inf",
    f"backtest --json {FUNDS} --strategy mv-est-mpc --profile lifecycle --gamma-end 9",
    f"backtest --json {FUNDS} --strategy mv-est-myopic --profile noisy --seed 7",
    f"backtest --json {FUNDS} --strategy mrb-bl --profile lifecycle --gamma-r-end 2",
    f"backtest --json {FUNDS} --profile static --target-gamma 2 --target-steps 5",
    f"backtest --json {FUNDS} --target-share 0.9",
    f"backtest --json {FUNDS} --start 2020-06-01 --end 2020-12-31 --cost 0.002 --fee 0.01"
    " --no-drift",
    f"backtest --json {FUNDS} --strategy fixed --weights VTI=0.6,BND=0.4 --band 0.05"
    " --contribution 500",
    f"backtest --json {FUNDS} --forecaster recent --portfolio 'Mine: VTI 42, BND 58'"
    " --measured-against Mine",
    f"backtest {FUNDS} --gamma -1",
    f"sweep {FUNDS} --vary gamma=0.5,2 --vary delta=2%,inf",
    f"sweep {FUNDS} --vary strategy=mv-bl,mv-est-mpc --workers 2",
    f"sweep {FUNDS} --vary gamma=1,2 --scheduler tcp://127.0.0.1:1 --workers 2",
    "prices two_ways.csv --date-order day-first",
    "prices two_ways.csv --date-order month-first",
    "prices two_ways.csv",
    "holdings book.csv",
    "holdings family.csv --lots",
    "trades --holdings simulated.csv --cash-buffer 0.01",
    f"trades {FUNDS} --holdings one.csv --cash -5000 --risk-level 5 --cash-buffer 0.02"
    " --smallest-trade 300",
    f"trades {FUNDS} --holdings one.csv --count-as VNQ=VTI --today 2021-04-01 --format ibkr",
    f"trades {FUNDS} --holdings one.csv --target-share 0.8 --target-steps 4",
    f"trades {FUNDS} --holdings one.csv --profile lifecycle --start 2001-01-01 --end 2002-01-01",
    f"trades {FUNDS} --holdings book.csv --accounts accounts.csv",
    f"trades {FUNDS} --holdings book.csv --accounts accounts.csv --workers 2",
    f"trades {FUNDS} --holdings book.csv --accounts bad_accounts.csv",
]
COMMAND_NAMES = ("dashboard", "backtest", "sweep", "replicate", "prices", "holdings", "trades")
COMMAND_NAMES += ("goal", "proposal")


def write_files():
    """Into the working folder: made-up prices with calm and turbulent spells, and the tables."""
    random = np.random.RandomState(15)
    days = pd.bdate_range("2015-01-01", "2021-03-31", name="Date")
    turbulence = np.where(np.arange(len(days)) % 200 < 30, 2.5, 1.0)[:, None]
    shocks = random.randn(len(days), 1) * [0.8, 0.7, -0.1, 0.1, 0.8, 0.7]
    shocks += 0.6 * random.randn(len(days), 6)
    returns = 0.0003 + turbulence * shocks * [0.008, 0.01, 0.004, 0.003, 0.008, 0.01]
    names = ["VTI", "VNQ", "BND", "MUB", "SPY", "NEW"]
    closes = pd.DataFrame(80 * np.exp(returns.cumsum(axis=0)), days, names).round(2)
    closes.loc[:"2018-01-01", "NEW"] = np.nan
    closes[names[:4]].to_csv("funds.csv")
    closes[names[4:]].to_csv("more.csv")
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def command(line):
    """Its exit status and its output."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as out:
        with (
            mock.patch.object(sys, "argv", ["roboadvisor", *shlex.split(line)]),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            try:
                main()
            except SystemExit as ended:
                status = ended.code
        out.seek(0)
        return status, out.read()


def command_result(line):
    status, out = command(line)
    if "--json" not in line:
        rows = [[number_or_text(cell) for cell in row] for row in csv.reader(io.StringIO(out))]
        return {"status": status, "rows": rows}
    result = json.loads(out)
    for curve in result.keys() & {"wealth", "balance"}:
        result[curve] = dict(list(result[curve].items())[::60])
    # Sentences may be reworded.
    result["notices"] = all(isinstance(notice, str) for notice in result["notices"])
    result["basis"] = bool(result["basis"].strip())
    return {"status": status} | result


def number_or_text(cell):
    """Whole numbers, such as shares, are compared exactly."""
    if re.fullmatch(r"-?\d+", cell):
        return int(cell)
    return float(cell) if re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell) else cell


def plain(value, every=1):
    """A Series or a DataFrame with its labels, as JSON has it."""
    value = value.iloc[::every].rename(index=lambda label: str(label).removesuffix(" 00:00:00"))
    return json.loads(value.to_json(orient="split", double_precision=8))


def flags():
    helps = {name: command(f"{name} --help")[1] for name in COMMAND_NAMES}
    return {
        name: dict.fromkeys(re.findall(r"(?m)(?:^  |/ )(--[a-z-]+)", text), True)
        for name, text in helps.items()
    }


def names():
    return {name: callable(getattr(ra, name)) for name in ra.__all__}


def loaded_prices():
    both = ra.load_prices("funds.csv", Path("more.csv"), scenario=None)
    return {
        "type": isinstance(both, ra.Prices),
        "files": plain(both.table, 400),
        "ordered": plain(ra.load_prices("two_ways.csv", date_order="day-first").table),
        "simulated": plain(ra.load_prices(scenario=ra.Scenario()).table.loc["2020":"2024"], 400),
    }


def backtest_result():
    prices = ra.load_prices("funds.csv", "more.csv")
    scenario = ra.Scenario(assets=["VTI", "VNQ", "BND"], target_share=0.7, target_steps=4)
    result = ra.run_backtest(prices, scenario, gamma=2)

    def record(each):
        curves = {
            name: plain(getattr(each, name), 90) for name in ("returns", "wealth", "drawdown")
        }
        return {
            "name": each.name,
            "metrics": json.loads(pd.Series(each.metrics).to_json()),
        } | curves

    return {
        "type": isinstance(result, ra.Backtest),
        "metrics": json.loads(result.metrics.to_json()),
        "comparison": json.loads(result.comparison.to_json()),
        **{name: plain(getattr(result, name)) for name in ("weights", "trades", "glide")},
        **{name: plain(getattr(result, name), 60) for name in ("wealth", "holdings")},
        "strategy": record(result.strategy),
        "benchmarks": {key: record(each) for key, each in result.benchmarks.items()},
        "turbulence": plain(result.turbulence(), 30),
        "hindsight": plain(result.turbulence(hindsight=True), 30),
        "notices": all(isinstance(notice, str) for notice in result.notices),
        "scenario": result.scenario == scenario.replace(gamma=2),
    }


def settings_as_keywords():
    table = ra.load_prices("funds.csv").table
    cases = {
        "forecast": {"lambda0": 2, "iota": 0.5, "alpha": float("inf"), "rebalance_every": 252},
        "tilt": {"tilt_limit": 0.1, "first_gamma": 4, "risk_free": 0.02, "amount": 1000},
        "paper_stop": {"strategy": "mrb-bl", "paper_stop": True},
        "paper_glide": {"target_gamma": 3, "paper_glide": True, "target_steps": 6},
        "solver": {"solver": "cvxpy", "delta": 0.1, "end": "2020-04-30"},
        "first_weights": {"first_weights": {"VTI": 0.25, "BND": 0.75}, "delta": 0.02},
    }
    results = {name: ra.run_backtest(prices=table, **each) for name, each in cases.items()}
    return {
        name: {"weights": plain(each.weights, 2), "metrics": json.loads(each.metrics.to_json())}
        for name, each in results.items()
    }


def forecasters():
    def recent_risk(history: ra.History, steps: int, days_per_step: int) -> ra.Forecast:
        covariance = days_per_step * history.returns.tail(126).cov().to_numpy()
        mean = 2 * covariance @ history.neutral_weights
        return ra.Forecast(np.tile(mean, (steps, 1)), np.tile(covariance, (steps, 1, 1)))

    own: ra.Forecaster = recent_risk
    picks = [[1, 0, -1, 0]]
    with_views = ra.BlackLitterman(
        ra.Scenario(iota=0.1).forecast,
        normal=ra.RegimeViews(picks, values=[0.08 / 252]),
        contraction=ra.RegimeViews(picks, values=[-0.2 / 252]),
    )
    prices = ra.load_prices("funds.csv")
    return [plain(ra.run_backtest(prices, forecaster=f).weights, 2) for f in (own, with_views)]


def sweeps():
    prices, vary = ra.load_prices("funds.csv"), {"gamma": [1, 2], "delta": [0.02, 0.1]}
    with ThreadPoolExecutor(2) as pool:
        table = ra.run_sweep(prices, ra.Scenario(eta=0.001), vary=vary, executor=pool, fee=0.01)
    return {"table": plain(table), "notices": all(map(str.strip, table.attrs["notices"]))}


def trades():
    prices = ra.load_prices("funds.csv")
    with ThreadPoolExecutor(2) as pool:
        book = ra.plan_trades("book.csv", prices, accounts="bad_accounts.csv", executor=pool)
    terms = {"risk_level": 5, "cash_buffer": 0.01, "smallest_trade": 200}
    one = ra.plan_trades(Path("one.csv"), prices.table, ra.Scenario(cost=0.001), eta=0, **terms)
    return {
        "type": isinstance(book, ra.Trades),
        "orders": [plain(book.orders), plain(one.orders)],
        "problems": {account: isinstance(why, str) for account, why in book.problems.items()},
        "notices": bool(book.notices) and all(map(str.strip, book.notices)),
    }


def scenario_files():
    saved = {}
    for name, scenario in (("default", ra.Scenario()), ("own", ra.load_scenario("scenario.toml"))):
        ra.save_scenario(scenario, "saved.toml")
        saved[name] = ra.load_scenario(Path("saved.toml")) == scenario
    return saved | {"read": ra.Scenario(gamma=1).replace(gamma=2.5)["gamma"]}


def own_portfolios():
    mine = {"name": "Mine", "weights": "VTI 42, BND 58", "band": 0.05}
    settings = {"weights": {"VTI": 0.6, "BND": 0.4}, "portfolios": [mine], "contribution": -9000}
    result = ra.run_backtest(ra.load_prices("funds.csv"), strategy="fixed", **settings)
    return {
        "metrics": json.loads(pd.Series(result.benchmarks["Mine"].metrics).to_json()),
        "balance": plain(result.balance, 60),
        "runs_out_on": str(result.runs_out_on)[:10],
        "tax_by_year": result.tax_by_year,
    }


def form(value):
    """The keys of a result, without its figures."""
    return dict.fromkeys(map(str, value), True)


def managed_backtest():
    flags = "--tax aware --ordinary-rate 0.32 --harvest --gains-budget 5000 --start 2020-10-01"
    status, out = command(f"backtest --json {FUNDS} {flags}")
    result = json.loads(out)
    return {"status": status, "keys": form(result)} | {
        key: form(result[key]) for key in ("metrics", "tax", "tax_by_year")
    }


def household_trades():
    status, out = command(
        f"trades {FUNDS} --holdings family.csv --accounts households.csv --tax aware --lots"
    )
    prices, options = ra.load_prices("funds.csv"), {"tax": "aware", "today": date(2021, 4, 1)}
    planned = ra.plan_trades(["family.csv"], prices, accounts="households.csv", **options)
    return {
        "command": [status, out.splitlines()[0]],
        "lots": list(planned.lots),
        "households": form(planned.households),
        "problems": planned.problems,
    }


def goal():
    status, out = command(f"goal client.toml {FUNDS} --today 2021-04-01 --json")
    client, prices = ra.load_client("client.toml"), ra.load_prices("funds.csv")
    projected = ra.project_goal(client, prices, today=date(2021, 4, 1), flexibility=0.2)
    return {
        "status": status,
        "keys": {key: hasattr(projected, key) for key in json.loads(out)},
        "cuts": form(projected.cuts),
        "wealth": form(projected.wealth),
        "spending": form(projected.spending),
        "client": [client.name, client.scenario["gamma"], client.goal["withdrawal"]],
    }


def proposal():
    status, out = command(f"proposal client.toml {FUNDS} --today 2021-04-01 --output plan.pdf")
    return [status, out, Path("plan.pdf").read_bytes().startswith(b"%PDF")]


def clients():
    with mock.patch.dict(os.environ, ROBOADVISOR_PRACTICE="practice.sqlite"):
        ran = [command(f"clients {line}") for line in ("import client.toml", "list", "export out")]
    exported = [ra.load_client(file).name for file in Path("out").iterdir()]
    return [[status for status, _ in ran], ran[1][1].splitlines(), exported]


def errors():
    Path("unknown.toml").write_text("format = 1\nnothing_like_it = 1\n", encoding="utf-8")
    attempts = {
        "value": lambda: ra.Scenario(horizon=61),
        "key": lambda: ra.load_scenario("unknown.toml"),
        "file": lambda: ra.load_prices("missing.csv"),
    }
    raised = {}
    for name, attempt in attempts.items():
        try:
            attempt()
        except ValueError as error:
            raised[name] = isinstance(error, ra.InputError)
    return raised


LIBRARY = (flags, names, loaded_prices, backtest_result, settings_as_keywords, forecasters)
LIBRARY += (sweeps, trades, scenario_files, own_portfolios, managed_backtest, household_trades)
LIBRARY += (goal, proposal, clients, errors)
PROGRAMS = {program.__name__: program for program in LIBRARY}
PROGRAMS |= {line: lambda line=line: command_result(line) for line in COMMANDS}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ |= {"ROBOADVISOR_OFFLINE": "1", "ROBOADVISOR_CACHE": folder}
        write_files()
        lines = [f"{json.dumps(name)}: {json.dumps(run())}" for name, run in PROGRAMS.items()]
    print("{\n" + ",\n".join(lines) + "\n}")
