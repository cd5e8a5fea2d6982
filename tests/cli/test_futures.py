import json

from pytest import approx

from roboadvisor import load_prices, run_futures

FEW = "--years", "1", "--markets", "5"


def test_the_json_has_the_librarys_metrics(command, prices_file):
    flags = "--prices", prices_file, "--gamma", "3", "--returns", "historical", "--json"
    found = json.loads(command("futures", *FEW, *flags).out)
    futures = run_futures(
        load_prices(prices_file), years=1, markets=5, gamma=3, returns="historical"
    )
    assert found["metrics"] == futures.metrics.to_dict("list")
    assert found["benchmarks"]["60/40"]["end"] == futures.benchmarks["60/40"]["end"].tolist()
    assert [*found["balance"].values()][-1]["50"] == approx(1_000 * futures.metrics["end"].median())


def test_it_prints_a_table_and_says_which_flags_are_idle(command, prices_file):
    printed = command("futures", *FEW, "--prices", prices_file, "--start", "2021-01-04")
    assert "Hypothetical: 5 made-up markets" in printed.out
    assert "Bad end, 1 in 10" in printed.out
    assert "--start has no effect" in printed.err
