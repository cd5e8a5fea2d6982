"""What is no price: holdings files, unfinished rows and the date of the export."""

from pathlib import Path

import pandas as pd
import pytest

from roboadvisor import InputError, load_prices
from roboadvisor.readers.prices.reader import read_price_file
from tests.readers.test_prices import DAYS, ONE, assert_reads_as, body, read, workbook

FIXTURES = Path(__file__).parents[1] / "fixtures" / "prices"
AS_HOLDINGS = "holdings.*not a price history.*Client or Book page.*trades.*--holdings"
HOLDINGS = {
    "a dividend date": "Positions as of 01/01/2019 // Symbol,Quantity,Price,Market Value,Ex-Date"
    " // AAA,3,70.5,211.5,12/13/2018 // BBB,2,121.5,243,12/14/2018",
    "lots": "Open Date,Quantity,Price,Cost/Share // 2024-03-12,4,37.5,35 // 2024-03-13,6,37.5,20",
    "lots with values": "account,symbol,quantity,value,acquired // "
    "Joint,AAA,9,331.5,2024-03-12 // Joint,AAA,5,184.5,2024-03-13",
    "one day": "Date,Ticker,Shares,Price // 2024-03-13,AAA,9,33.5 // 2024-03-13,BBB,5,18.5",
    "no dates": "symbol,quantity // AAA,3 // BBB,2",
    "only values": "Symbol,Value // AAA,3000 // BBB,2000",
    "German": "Datum;ISIN;Stück;Kurs;Einstandskurs // 13.03.2024;IE0000000001;3;70,5;60,5",
    "a statement's section": "Statement,Data,Period,2024-03-13 // "
    "Trades,Header,Symbol,Quantity,Proceeds // Trades,Data,AAA,1,-70 // "
    "Open Positions,Header,Symbol,Quantity,Close Price,Value // Open Positions,Data,AAA,3,70,210",
    "OFX": "OFXHEADER:100 // <OFX><INVPOS><UNITS>100",
    "a workbook": workbook(Notes=[["Small print"]], Held=[["Symbol", "Qty"], ["AAA", 3]]),
}
PRICES = {
    "volume as quantity": "Date,Symbol,Close,Quantity // " + body("{d},FUND,{},500", ONE),
    "a fund's size": "Date,Ticker,NAV,Shares,Market Value // " + body("{d},FUND,{},5,5000", ONE),
    "value as the price": "Date,Symbol,Value // " + body("{d},FUND,{}", ONE),
    "facts above": "Name,Value // Source,Us // Date,Close // " + body("{d},{}", ONE),
}


@pytest.mark.parametrize("content", HOLDINGS.values(), ids=HOLDINGS)
def test_holdings_are_refused_as_holdings(content):
    with pytest.raises(InputError, match=AS_HOLDINGS):
        read(content)


def test_transactions_are_refused_as_transactions():
    with pytest.raises(InputError, match="lists transactions"):
        read("Date,Action,Symbol,Quantity,Price // " + body("{d},Buy,FUND,5,{}", ONE))


@pytest.mark.parametrize("content", PRICES.values(), ids=PRICES)
def test_prices_with_headings_like_holdings_are_read(content):
    assert_reads_as(read(content), ONE)


def test_a_bad_cell_in_such_prices_is_still_named():
    with pytest.raises(InputError, match="Row 3 has “oops”"):
        read(PRICES["a fund's size"].replace("998.25", "oops"))


def test_an_accounts_daily_record_is_a_price_history():
    days = pd.bdate_range("2024-03-01", periods=30)
    rows = (f"{day:%Y-%m-%d},Joint,AAA,5,{50.5 + row}" for row, day in enumerate(days))
    file = read("Date,Account,Symbol,Quantity,Price // " + " // ".join(rows))
    assert file.table["AAA"].tolist() == [50.5 + row for row in range(30)]


def test_a_sheet_of_holdings_beside_prices_is_skipped():
    held = [["Symbol", "Quantity", "Price", "Date"], ["AAA", 3, 70.5, DAYS[0]]]
    history = [["Date", "Close"], *zip(DAYS, ONE["FUND"], strict=True)]
    file = read(workbook(Held=held, History=history), "FUND.xlsx")
    assert_reads_as(file, ONE)
    assert "sheet Held" in file.notices[0]


def test_brokers_exports_are_refused_as_holdings(real_data):
    patterns = ("*positions*", "ibkr*", "vanguard*")
    paths = [path for pattern in patterns for path in (real_data / "imports").glob(pattern)]
    for folder in ("holdings", "lots", "household"):
        paths += [p for p in (real_data / "cases" / folder).iterdir() if p.name != "accounts.csv"]
    assert len(paths) > 30
    for path in paths:
        with pytest.raises(InputError, match=AS_HOLDINGS):
            read_price_file(path.name, path.read_bytes())


def test_an_index_export_is_named_by_its_heading():
    table = load_prices(FIXTURES / "index_export.xlsx").table
    assert table.to_dict("list") == {
        "Example 500 Index (TR)": [102.5, 102.75, 103, 104, 104.25, 104.5]
    }


@pytest.mark.parametrize("title", ["As of:,Jan 18 2024 4 PM", "Date,2024-03-15", "As of,3/15/2024"])
@pytest.mark.parametrize("heading", ["Effective date,FUND", ",FUND", "Date,Close"])
def test_the_date_of_the_export_names_no_series(title, heading):
    assert_reads_as(read(f"{title} // {heading} // " + body("{d},{}", ONE)), ONE)


def test_nasdaqs_unfinished_row_is_skipped():
    prices = load_prices(FIXTURES / "nasdaq_time_row_ZZZ.csv")
    assert prices.table.to_dict("list") == {"ZZZ": [50.4, 50.8, 51.2]}
    assert "Row 2 was skipped: it has “16:00” for a date" in prices.notices[0]


@pytest.mark.parametrize("time", ["9:41", "16:00:00", "4:00 PM ET", "Today"])
@pytest.mark.parametrize("form", ["{live} // {days}", "{days} // {live}"])
def test_an_unfinished_row_at_either_end(form, time):
    rows = form.format(live=f"{time},1005.5", days=body("{d},{}", ONE))
    file = read(f"# Exported: 2024-03-15 // Date,Adj Close // {rows}")
    assert_reads_as(file, ONE)
    assert f"“{time}” for a date" in file.notices[0]


def test_a_time_amid_the_dates_is_refused():
    with pytest.raises(InputError, match="Row 3 has prices and “16:00”"):
        read("Date,Close // 2024-03-12,10.5 // 16:00,11.5 // 2024-03-14,12.5")
