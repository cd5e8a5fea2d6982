"""Orders are priced at the last actual close, which a file may give beside the adjusted one."""

import pandas as pd
import pytest

from roboadvisor import load_prices

FILES = {
    "one asset": "Date,Close,Adj Close\n2024-03-15,52.5,50.1\n2024-03-14,51,49\n",
    "decimal commas": "Date;Close;Adj Close\n2024-03-14;51;49\n2024-03-15;52,5;50,1\n",
    "long": "date,ticker,close,adj close\n2024-03-14,AAA,51,49\n2024-03-15,AAA,52.5,50.1\n"
    "2024-03-14,BBB,9,8\n2024-03-15,BBB,7,6\n",
    "two headings": "Price,Adj Close,Adj Close,Close,Close\nTicker,BBB,AAA,BBB,AAA\nDate,,,,\n"
    "2024-03-14,8,49,9,51\n2024-03-15,6,50.1,7,52.5\n",
    "nothing else": "Date,AAA,BBB\n2024-03-14,51,9\n2024-03-15,52.5,7\n2024-03-18,,8\n",
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_the_plain_close_is_preferred(text, tmp_path):
    (file := tmp_path / "AAA.csv").write_text(text)
    assert load_prices(file).last_close("AAA") == (pd.Timestamp("2024-03-15"), 52.5)
