import gc
import os
import shutil
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from roboadvisor import Prices, Scenario, load_prices
from roboadvisor.cli import main
from roboadvisor.households.client import Client
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.trading.rebalancer import PricingContext

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    """For the workers and all that they start: they fill the cores without more threads."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(100_000)  # by default, collecting takes a twentieth of the time


def pytest_collection_modifyitems(items):
    """Workers steal from the end of a queue, so most browser tests stay with one warm browser."""
    items.sort(key=lambda item: not item.nodeid.startswith("tests/browser/"))


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the imported libraries


@pytest.fixture(scope="session")
def lacking():
    """Skips for want of something, except where every test must run."""
    return pytest.fail if os.environ.get("ROBOADVISOR_NO_SKIPS") else pytest.skip


def _isolate(patch, folder):
    patch.setenv("ROBOADVISOR_OFFLINE", "1")
    patch.setenv("ROBOADVISOR_CACHE", str(folder / "cache"))
    patch.setenv("XDG_DATA_HOME", str(folder / "data"))
    for name in ("ROBOADVISOR_PRICES", "ROBOADVISOR_PRACTICE"):
        patch.delenv(name, raising=False)


@pytest.fixture(scope="session", autouse=True)
def _isolated_fixtures(tmp_path_factory):
    """Fixtures that outlive a test are made before `_isolated`."""
    with pytest.MonkeyPatch.context() as patch:
        _isolate(patch, tmp_path_factory.mktemp("fixtures"))
        yield


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    _isolate(monkeypatch, tmp_path)
    # Streamlit leaves its page as the main module, which every spawned process would run again.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["roboadvisor", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ended.value.code, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def real_data(lacking):
    folder = os.environ.get("ROBOADVISOR_TEST_DATA")
    if not folder or not Path(folder, "data", "paper_etfs.csv").exists():
        lacking("needs real prices: set ROBOADVISOR_TEST_DATA to the folder that holds them")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def etfs(real_data):
    return load_prices(real_data / "data" / "paper_etfs.csv")


@pytest.fixture(scope="session")
def table():
    """Four simulated assets, with a full window and then 15 rebalances."""
    columns = {"US stocks": "VTI", "Real estate": "VNQ", "US bonds": "BND", "Emerging bonds": "EMB"}
    closes = simulated_prices().table.loc["2015-01-01":"2021-03-31", list(columns)]
    return closes.rename(columns=columns)


@pytest.fixture(scope="session")
def shared_prices_file(table, tmp_path_factory):
    """One file for all tests, so that the dashboard reads it once. None may change it."""
    path = tmp_path_factory.mktemp("prices") / "prices.csv"
    table.rename_axis("Date").to_csv(path)
    return path


@pytest.fixture
def prices_file(shared_prices_file, tmp_path):
    return Path(shutil.copy(shared_prices_file, tmp_path))


@pytest.fixture(scope="session")
def today():
    """The day after the last close of `table`."""
    return date(2021, 4, 1)


@pytest.fixture(scope="session")
def prices(table):
    return Prices.from_frame(table.rename(columns={"EMB": "MUB"}).round(2))


@pytest.fixture(scope="session")
def context(prices, today):
    return PricingContext(prices, today)


@pytest.fixture
def consult(prices, today):
    def consulted(scenario=None, on=today, **fields):
        fields = {"override": {"level": 6, "day": today}} | fields
        goal = {"retirement": date(2031, 4, 1)} | fields.pop("goal", {})
        return ClientInputs(
            Client.checked(fields | {"goal": goal, "scenario": scenario or Scenario()}), prices, on
        )

    return consulted
