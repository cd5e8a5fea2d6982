"""Sweeps and books give the same output here, on local processes and on a real Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from unittest import mock

import numpy as np
import pandas as pd
import psutil
import pytest

from roboadvisor import InputError, Prices, Scenario, plan_trades, run_backtest, run_sweep
from roboadvisor._support.cluster import _load
from roboadvisor._support.formatting import listing
from roboadvisor._support.processes import ProcessPool
from roboadvisor._support.workers import chosen_workers, in_batches, on_executor
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.cli import main
from scripts.cluster import local_cluster, separate_cluster
from tests.processes import hear_ctrl_c, until

pytestmark = pytest.mark.slow
PROGRAM = [sys.executable, "-m", "roboadvisor"]
ACCOUNTS = 1_100  # three batches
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
    own = {
        "trades": ["--holdings", "held.csv", "--accounts", "accounts.csv"],
        "futures": ["--years", "1", "--markets", "1100", "--delta", "0.02", "--json"],
    }.get(command, VARY)
    return subprocess.Popen(
        [*PROGRAM, command, "--prices", "prices.csv", *own, *flags],
        cwd=files,
        env=os.environ | {"ROBOADVISOR_CACHE": str(files / "cache")},  # the regimes are fitted once
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finished(process):
    return *process.communicate(timeout=120), process.returncode


@cache
def without_workers(files, command):
    return finished(start(files, command))


@pytest.mark.parametrize(
    ("command", "lines", "code"), [("sweep", 21, 0), ("futures", 9_900, 0), ("trades", ACCOUNTS, 2)]
)
def test_all_three_print_the_same(files, cluster, command, lines, code):
    here = without_workers(files, command)
    assert here[0].count("\n") >= lines
    assert here[2] == code
    assert finished(start(files, command, "--workers", "2")) == here
    assert finished(start(files, command, "--scheduler", cluster.address)) == here


def test_killing_a_worker_loses_no_account(files, cluster):
    expected = without_workers(files, "trades")

    def busy(dask_worker):
        return (
            any("run_payload" in task.key for task in dask_worker.state.executing) and os.getpid()
        )

    process = start(files, "trades", "--scheduler", cluster.address)
    victim = until(lambda: max(cluster.client.run(busy).values()))
    os.kill(victim, signal.SIGKILL)
    assert process.poll() is None
    assert finished(process) == expected
    cluster.client.wait_for_workers(2, timeout=60)
    assert victim not in cluster.worker_processes()


def test_workers_compute_no_forecast_and_get_the_job_once(table, cluster):
    def forbid_forecasts(dask_worker):
        for name in ("store.estimate_regimes", "store._read", "black_litterman.mixture"):
            mock.patch(f"roboadvisor.forecast.{name}", None).start()
        dask_worker.transfer_incoming_log.clear()
        _load.cache_clear()

    def copies_and_loads(dask_worker):
        return len(dask_worker.transfer_incoming_log), _load.cache_info().misses

    unseen = table.iloc[:, 1:]  # no worker has its forecasts from another test
    # Each fee is a batch.
    sweep = Sweep(Scenario(), [Axis.of("fee", np.arange(10) / 1e3), Axis.of("gamma", range(1, 5))])
    try:
        cluster.client.run(forbid_forecasts)
        sweep.finish(Prices.from_frame(unseen), chosen_workers(None, cluster.address))
    finally:
        cluster.client.run(lambda: mock.patch.stopall())
    # One gets it from the scheduler, and the other from that one.
    assert sorted(cluster.client.run(copies_and_loads).values()) == [(0, 1), (1, 1)]
    assert sweep.metrics[2] == pytest.approx(
        run_backtest(unseen, gamma=3).strategy.metrics, rel=1e-9
    )


def test_a_large_job_brings_no_warning(cluster, recwarn):
    job = partial(max, b"\0" * 20_000_000)
    assert list(in_batches(job, b"ab", 1, chosen_workers(None, cluster.address))) == list(b"ab")
    assert not [each for each in recwarn if each.category is UserWarning]


@pytest.mark.parametrize("missing", ["_support.cluster", "_support.formatting"])
def test_a_worker_that_lacks_the_code_is_named(cluster, missing):
    def hide():
        mock.patch.dict(sys.modules, {f"roboadvisor.{missing}": None}).start()

    job = partial(map, listing)
    try:
        cluster.client.run(hide)
        with pytest.raises(InputError, match=r"worker at tcp://127.* cannot take the job"):
            list(in_batches(job, ["ab"], 1, chosen_workers(None, cluster.address)))
    finally:
        cluster.client.run(lambda: mock.patch.stopall())


@pytest.fixture
def long_sweep(files):
    """Starts 2,000 backtests, which take far longer than a test needs to stop them."""
    started = []

    def begin(*flags):
        many = ["--vary", f"fee={','.join(str(n / 1e5) for n in range(100))}"]
        started.append(
            start(files, "sweep", *many, *flags, start_new_session=True, preexec_fn=hear_ctrl_c)
        )
        return started[-1]

    yield begin
    for process in started:
        process.kill()
        process.wait()


def workers_of(process, working):
    """Waits for a worker to start or, if `working`, to send its first results."""

    def found():
        children = psutil.Process(process.pid).children()
        workers = [child for child in children if "--multiprocessing-fork" in child.cmdline()]
        return [each for each in workers if not working or each.io_counters().write_chars > 500]

    return until(found)


def assert_ends(process, status, sentence):
    out, err = process.communicate(timeout=60)
    assert (out, process.returncode) == ("", status), err
    assert sentence in err
    assert err.count("\n") == 1, err

    def is_left(other):
        with suppress(OSError, psutil.Error):
            return os.getsid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE

    until(lambda: not any(map(is_left, psutil.process_iter())))


MOMENTS = pytest.mark.parametrize("working", [False, True], ids=["while starting", "while working"])


@MOMENTS
def test_ctrl_c_leaves_no_process_behind(long_sweep, working):
    workers_of(process := long_sweep("--workers", "2"), working)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert_ends(process, 130, "Interrupted")


@MOMENTS
def test_a_killed_worker_ends_the_run(long_sweep, working):
    workers_of(process := long_sweep("--workers", "2"), working)[0].kill()
    assert_ends(process, 2, "A worker process was ended")


def test_a_worker_that_dies_halfway_through_a_result_is_noticed():
    half_a_result = b"""
import gc, os, struct
from multiprocessing.connection import Connection
[pipe] = filter(Connection.__instancecheck__, gc.get_objects())
os.write(pipe.fileno(), struct.pack("!i", 1000) + bytes(500))
os._exit(1)
"""
    with ProcessPool(1, pickle.dumps(exec)) as pool:
        assert type(pool.submit(b"int('x')").exception(60)) is ValueError
        assert "A worker process was ended" in str(pool.submit(half_a_result).exception(60))


@pytest.fixture
def doomed_cluster(tmp_path):
    with separate_cluster(tmp_path) as running:
        yield running


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "stopped"])
def test_a_lost_scheduler_ends_the_run(long_sweep, doomed_cluster, ending):
    process = long_sweep("--scheduler", doomed_cluster.address)
    until(doomed_cluster.has_tasks)
    doomed_cluster.scheduler.send_signal(ending)
    assert_ends(process, 2, f"scheduler at {doomed_cluster.address}")


def test_ctrl_c_does_not_wait_for_a_silent_scheduler(long_sweep, doomed_cluster):
    process = long_sweep("--scheduler", doomed_cluster.address)
    until(doomed_cluster.has_tasks)
    doomed_cluster.scheduler.send_signal(signal.SIGSTOP)
    os.killpg(process.pid, signal.SIGINT)
    assert_ends(process, 130, "Interrupted")


@pytest.mark.parametrize(
    ("victim", "ending", "seconds", "sentence"),
    [
        ("scheduler", signal.SIGSTOP, 0.5, "was lost before the work was done"),
        ("worker", signal.SIGKILL, 2, "has lost all its workers"),
    ],
)
def test_a_cluster_that_goes_silent_is_given_up(
    doomed_cluster, monkeypatch, victim, ending, seconds, sentence
):
    until(doomed_cluster.has_workers)
    results = in_batches(sorted, range(1000), 1, chosen_workers(None, doomed_cluster.address))
    assert next(results) == 0
    monkeypatch.setattr("roboadvisor._support.cluster.MAX_SILENCE", seconds)
    getattr(doomed_cluster, victim).send_signal(ending)
    with pytest.raises(InputError, match=sentence):
        list(results)


@pytest.fixture(scope="module")
def library_calls(table, files):
    """A sweep and a book, each with its result in this process."""
    vary = {"gamma": np.linspace(1, 5, 9), "delta": [0.05, "inf"]}
    sweep = partial(run_sweep, table, vary=vary)
    trades = partial(plan_trades, files / "held.csv", table, risk_level=4)
    return (sweep, sweep()), (trades, trades().orders)


@pytest.mark.parametrize(
    "pool",
    [
        ThreadPoolExecutor,
        partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn")),
    ],
    ids=["threads", "processes"],
)
def test_the_library_runs_on_any_executor(library_calls, pool):
    (sweep, metrics), (trades, orders) = library_calls
    with pool(2) as executor:
        assert sweep(executor=executor).equals(metrics)
        spread = trades(executor=executor)
    assert spread.orders.equals(orders)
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
def test_mistakes(prices_file, flags, message, monkeypatch, capsys):
    words = ["roboadvisor", "sweep", "--prices", str(prices_file), *VARY, *flags.split()]
    monkeypatch.setattr(sys, "argv", words)
    with pytest.raises(SystemExit) as ended:
        main()
    out, err = capsys.readouterr()
    assert (out, ended.value.code) == ("", 2)
    assert message in err


def test_a_scheduler_without_workers_and_one_that_has_gone(table, monkeypatch):
    def sweep(address):
        varied = Sweep(Scenario(strategy="mv-est-mpc"), [Axis.of("gamma", range(1, 9))])
        varied.finish(Prices.from_frame(table), chosen_workers(None, address))

    monkeypatch.setattr("roboadvisor._support.cluster.MAX_STARTUP", 1)
    with local_cluster(workers=0) as empty, pytest.raises(InputError, match="has no workers"):
        sweep(empty.address)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        sweep(empty.address)


def test_without_dask_the_flag_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"pip install '\.\[cluster\]'"):
        chosen_workers(None, "127.0.0.1:8786")
