from pathlib import Path

import pytest

from scripts.forecasts import record


@pytest.mark.slow
def test_the_docs_hold_each_forecasts_record_as_it_comes_out_today(real_data):
    files = ("history/older_funds.csv", "data/paper_etfs.csv", "history/treasury_bills.csv")
    method = Path(__file__).parents[2] / "docs" / "method.md"
    assert record(*(real_data / name for name in files)) in method.read_text(encoding="utf-8")
