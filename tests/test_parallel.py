"""Sweeps and books give the same output here, on local processes and on a real Dask cluster."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

from roboadvisor import InputError, Prices, Scenario, plan_trades, run_backtest, run_sweep
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.parallel import in_batches, on_executor
from roboadvisor.workers import chosen_workers
from scripts.cluster import local_cluster

ACCOUNTS = 6_000
VARY = [
    "--vary",
    "gamma=0.5,1,2,4,8",
    "--vary",
    "strategy=mv-bl,mv-est-mpc",
    "--vary",
    "horizon=2,3",
]


@pytest.fixture(scope="module")
def cluster():
    with local_cluster() as running:
        yield running


@pytest.fixture(scope="module")
def files(table, tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("book"), np.random.default_rng(0)
    table.to_csv(folder / "prices.csv")
    shares = pd.DataFrame(random.integers(1, 900, (ACCOUNTS, 4)), columns=table.columns)
    shares.iloc[700, 0] = -5
    held = shares.rename(index="A{}".format).rename_axis(index="account", columns="symbol")
    held.stack().rename("quantity").to_csv(folder / "held.csv")
    settings = "".join(
        f"A{n},{n % 10 + 1},{'mrb-bl' * (n % 4 == 0)}\n" for n in range(0, ACCOUNTS, 37)
    )
    (folder / "accounts.csv").write_text(f"account,risk_level,strategy\n{settings}")
    return folder


def start(files, command, *flags, **options):
    own = ["--holdings", "held.csv", "--accounts", "accounts.csv"] if command == "trades" else VARY
    return subprocess.Popen(
        [sys.executable, "-m", "roboadvisor", command, "--prices", "prices.csv", *own, *flags],
        cwd=files,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finished(process):
    return *process.communicate(timeout=120), process.returncode


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@pytest.mark.parametrize(("command", "lines", "code"), [("sweep", 21, 0), ("trades", ACCOUNTS, 2)])
def test_all_three_print_the_same(files, cluster, command, lines, code):
    here = finished(start(files, command))
    assert here[0].count("\n") >= lines
    assert here[2] == code
    assert finished(start(files, command, "--workers", "2")) == here
    assert finished(start(files, command, "--scheduler", cluster.address)) == here


def test_killing_a_worker_loses_no_account(files, cluster):
    expected = finished(start(files, "trades"))

    def busy(dask_worker):
        return dask_worker.state.executing_count and os.getpid()

    process = start(files, "trades", "--scheduler", cluster.address)
    victim = until(lambda: max(cluster.client.run(busy).values()))
    os.kill(victim, signal.SIGKILL)
    assert process.poll() is None
    assert finished(process) == expected
    cluster.client.wait_for_workers(2, timeout=60)
    assert victim not in cluster.worker_processes()


def test_workers_compute_no_forecast_and_get_the_job_once(table):
    def forbid_and_count():
        from roboadvisor import parallel
        from roboadvisor.forecast import black_litterman, store

        os.arrivals, receive = [], parallel.receive
        parallel.receive = lambda *shipment: (os.arrivals.append(1), receive(*shipment))
        store.estimate_regimes = store._read = black_litterman.posterior = None

    with local_cluster() as fresh:
        fresh.client.run(forbid_and_count)
        sweep = Sweep(Scenario(), [Axis.of("gamma", range(1, 41))])
        sweep.finish(Prices.from_frame(table), chosen_workers(None, fresh.address))
        assert list(fresh.client.run(lambda: len(os.arrivals)).values()) == [1, 1]
    assert sweep.metrics[2] == run_backtest(table, gamma=3).strategy.metrics


@pytest.mark.parametrize("cpu_seconds", [0, 1.5], ids=["while starting", "while working"])
def test_ctrl_c_leaves_no_process_behind(files, cpu_seconds):
    many = ["--vary", f"eta={','.join(str(n / 1e5) for n in range(400))}", "--workers", "2"]
    # A test run in the background ignores Ctrl-C, and would hand that on.
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = start(files, "sweep", *many, start_new_session=True, preexec_fn=hearing)
    parent = psutil.Process(process.pid)

    def working():
        children = parent.children(recursive=True)
        return children if sum(c.cpu_times().user >= cpu_seconds for c in children) >= 2 else None

    children = until(working)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    out, err = process.communicate(timeout=30)  # 8,000 backtests would take longer
    assert (out, process.returncode) == ("", 130), err
    assert "Traceback" not in err
    until(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children))


@pytest.mark.parametrize(
    "pool",
    [
        ThreadPoolExecutor,
        partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn")),
    ],
    ids=["threads", "processes"],
)
def test_the_library_runs_on_any_executor(table, files, pool):
    vary = {"gamma": np.linspace(1, 5, 9), "delta": [0.05, "inf"]}
    trades = partial(plan_trades, files / "held.csv", table, risk_level=4)
    with pool(2) as executor:
        assert run_sweep(table, vary=vary, executor=executor).equals(run_sweep(table, vary=vary))
        spread = trades(executor=executor)
    assert spread.orders.equals(trades().orders)
    assert list(spread.problems) == ["A700"]


def test_an_error_in_a_worker_reaches_the_caller():
    with ThreadPoolExecutor(2) as executor, pytest.raises(TypeError):
        list(in_batches(sorted, [1, 2, 3, "a"], 2, on_executor(executor)))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--workers 0", "must be from 1"),
        ("--workers 2 --scheduler 127.0.0.1:1", "exclude each other"),
        ("--scheduler tcp://cluster.invalid:8786", "ROBOADVISOR_OFFLINE forbids"),
    ],
)
def test_mistakes(files, flags, message):
    out, err, code = finished(start(files, "sweep", *flags.split()))
    assert (out, code) == ("", 2)
    assert message in err


def test_a_scheduler_without_workers_and_one_that_has_gone(table, monkeypatch):
    def sweep(address):
        varied = Sweep(Scenario(strategy="mv-est-mpc"), [Axis.of("gamma", range(1, 9))])
        varied.finish(Prices.from_frame(table), chosen_workers(None, address))

    monkeypatch.setattr("roboadvisor.workers.PATIENCE", 2)
    with local_cluster(workers=0) as empty, pytest.raises(InputError, match="has no workers"):
        sweep(empty.address)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        sweep(empty.address)


def test_without_dask_the_flag_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"pip install '\.\[cluster\]'"):
        chosen_workers(None, "127.0.0.1:8786")
