import io
from pathlib import Path

import pandas as pd
from pytest import approx

from roboadvisor import run_backtest


def test_a_row_per_combination_with_settings_then_metrics(command, prices_file, table):
    flags = "--vary gamma=1,3 --vary target-gamma=1,4 --fee 0.01"
    ran = command("sweep", "--prices", prices_file, *flags.split())
    rows = pd.read_csv(io.StringIO(ran.out))
    assert rows.iloc[:, :2].to_dict("list") == {"gamma": [1, 1, 3, 3], "target_gamma": [1, 4, 1, 4]}
    expected = run_backtest(table, gamma=3, target_share=0.5, fee=0.01).metrics
    assert rows.iloc[2, 2:].to_dict() == approx(expected.to_dict())
    assert "hindsight" in ran.err


def test_an_idle_setting_is_pointed_out_and_a_bad_one_refused(command, prices_file):
    assert (
        "has no effect here" in command("sweep", "--prices", prices_file, "--vary", "phi=1,2").err
    )
    refused = command("sweep", "--prices", prices_file, "--vary", "gamma=1,-2")
    assert (refused.code, refused.out) == (2, "")


def test_replication_needs_real_prices_of_the_papers_funds(command, prices_file):
    assert "need real prices" in command("replicate").err
    assert "no prices for “VEA”" in command("replicate", "--prices", prices_file).err


def test_the_docs_hold_the_replication_as_it_comes_out_today(command, real_data):
    ran = command("replicate", "--prices", real_data / "data" / "paper_etfs.csv")
    docs = Path(__file__).parents[2] / "docs" / "replication.md"
    assert ran.code == 0
    assert docs.read_text(encoding="utf-8").endswith(ran.out)
