"""Made-up files in the shapes that services and spreadsheets give them."""

import io
import json
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest

from roboadvisor import InputError, load_prices
from roboadvisor.market.prices import combine
from roboadvisor.readers.prices.reader import read_price_file
from roboadvisor.readers.prices.vocabulary import symbol_from_name
from roboadvisor.readers.tables.dates import AmbiguousDatesError

DAYS = ["2024-03-12", "2024-03-13", "2024-03-14"]
ONE = {"FUND": [1010.5, 998.25, 1002.0]}
TWO = {"AAA": [10.5, 11.0, 11.25], "BBB": [20.5, 21.0, 21.25]}


def read(text, name="FUND.csv", **options):
    content = text.replace(" // ", "\n").encode() if isinstance(text, str) else text
    return read_price_file(name, content, **options)


def assert_reads_as(file, expected):
    assert file.table.to_dict("list") == expected
    assert list(file.table.index) == list(pd.to_datetime(DAYS))


def body(row, columns=TWO):
    """The three days in a row's format, with {d} for the date and a {} for each price."""
    return " // ".join(
        row.format(*prices, d=day) for day, *prices in zip(DAYS, *columns.values(), strict=True)
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


SEVERAL = {
    "wide": "Date,AAA,BBB // " + body("{d},{},{}"),
    "no heading over the dates": ",AAA,BBB // " + body("{d},{},{}"),
    "dates last": "AAA,BBB,Datum // " + body("{},{},{d}"),
    "row numbers": ",Date,AAA,BBB // 0,2024-03-12,10.5,20.5 // "
    "1,2024-03-13,11,21 // 2,2024-03-14,11.25,21.25",
    "names over tickers": "Name,First,Second // Ticker,AAA,BBB // " + body("{d},{},{}"),
    "currencies under tickers": "Date,AAA,BBB // ,USD,USD // " + body("{d},{},{}"),
    "a title that says price": "Field,Adj Close // Date,AAA,BBB // " + body("{d},{},{}"),
    "a title with a date and a number": "2024-04-01,3 // Date,AAA,BBB // " + body("{d},{},{}"),
    "totals and a footer": "Date,AAA,BBB // "
    + body("{d},{},{}")
    + " // Average,11,21 // Source: us",
    "a separator hint": "sep=| // Date|AAA|BBB // " + body("{d}|{}|{}"),
    "spaces": "Date   AAA  BBB // " + body("{d}  {}   {}"),
    "each row in quotes": '"Date,AAA,BBB" // ' + body('"{d},{},{}"'),
    "long": "date,ticker,close // " + body("{d},AAA,{} // {d},BBB,{}"),
    "long with fields": "Symbol,Name,Date,Open,Close,Adj. Close // "
    + body("AAA,x,{d},1,2,{} // BBB,y,{d},1,2,{}"),
    "long, unknown words": "when,which,how much // " + body("{d},AAA,{} // {d},BBB,{}"),
    "fields over tickers": "Price,Close,Close,Open,Open // Ticker,AAA,BBB,AAA,BBB // Date,,,, // "
    + body("{d},{},{},1,2"),
    "tickers over fields": "Ticker,AAA,AAA,BBB,BBB // Price,Open,Close,Open,Close // Date,,,, // "
    + body("{d},1,{},2,{}"),
    "two rows": ",Close,Close,Adj Close,Adj Close // ,AAA,BBB,AAA,BBB // " + body("{d},1,2,{},{}"),
    "two rows, reversed": ",AAA,BBB // Date,Adj Close,Adj Close // " + body("{d},{},{}"),
    "merged headings": ",Close,,Open, // Date,AAA,BBB,AAA,BBB // " + body("{d},{},{},1,2"),
    "an empty adjusted close": ",Adj Close,Close,Close // ,AAA,AAA,BBB // " + body("{d},,{},{}"),
    "dotted": "Index,AAA.Close,AAA.Adjusted,BBB.Volume,BBB.Adjusted // " + body("{d},1,{},2,{}"),
    "prefixed": "Date,Close_AAA,Adj Close_AAA,Open_BBB,Close_BBB // " + body("{d},1,{},2,{}"),
    "tuples": "Date,\"('Close', 'AAA')\",\"('Close', 'BBB')\" // " + body("{d},{},{}"),
    "side by side": "AAA,,,BBB, // Date,PX_LAST,,Date,PX_LAST // "
    "2024-03-12,10.5,,2024-03-14,21.25 // "
    "2024-03-13,11,,2024-03-13,21 // 2024-03-14,11.25,,2024-03-12,20.5",
    "a different price for each": ",AAA,BBB // Date,Close,NAV // " + body("{d},{},{}"),
    "prices and volumes by asset": "Date,AAA Price,AAA Volume,BBB NAV // " + body("{d},{},7,{}"),
    "returns beside prices": "Date,AAA,BBB,AAA Return // " + body("{d},{},{},-0.1"),
    "two rows of fields": ",AAA,BBB // ,Last Price,Last Price // Dates,PX_LAST,PX_LAST // "
    + body("{d},{},{}"),
    "a row per field": "Date,Price,AAA,BBB // " + body("{d},Close,1,2 // {d},Adj Close,{},{}"),
    "a second date that begins no series": "Date,Ticker,Load Date,Close // "
    + body("{d},AAA,{d},{} // {d},BBB,2024-04-15,{}"),
    "as R writes it": "AAA BBB // " + body("{d} {} {}"),
    "a row per asset": "Fund," + ",".join(DAYS) + " // AAA,10.5,11,11.25 // BBB,20.5,21,21.25",
}


@pytest.mark.parametrize("text", SEVERAL.values(), ids=SEVERAL)
def test_layouts_of_several_assets(text):
    file = read(text)
    assert_reads_as(file, TWO)


@pytest.mark.parametrize(
    "heading",
    [
        "Date,Open,Close,Volume",
        "date,close,adj_close,volume",
        "<DATE>,<OPEN>,<CLOSE>,<VOL>",
        "timestamp,1. open,4. close,5. volume",
        "Date,Close*,Adj Close**,Change %",
        "Datum,Eröffnung,Schlusskurs,Umsatz",
        "Date,Ouverture,Cours de clôture (EUR),Volume",
        "Fecha,Cierre,Cierre ajustado,Volumen",
        "Data,Apertura,Prezzo di chiusura,Volumi",
        "Datum,Hoog,Slotkoers,Volume",
        "Data,Abertura,Fechamento,Var%",
        "As Of,Shares Outstanding,NAV per Share,Ex-Dividends",
        "Dates,PX_OPEN,PX_LAST,PX_VOLUME",
        "Date,Price,Total Return Index,Volume",
        "Date,Last,Close,Number of Shares",
        "Datum,Schlusskurs*,Ber. Schluss**,Volumen",
        "Data,Kurs otwarcia,Kurs zamknięcia,Wolumen",
        "Date,NAV,Market Price,Shares Traded",
        "Date,Close Close price adjusted for splits.,Adj Close Adjusted close price "
        "adjusted for x.,V",
    ],
)
def test_the_price_is_found_by_its_heading(heading):
    assert_reads_as(read(f"{heading} // " + body("{d},5,{},7", ONE)), ONE)


def test_one_asset_without_any_heading():
    assert_reads_as(read(body("{d},{}", ONE)), ONE)


@pytest.mark.parametrize(
    "title", ["AAA US Equity", "Ticker: AAA US Equity", "Security,AAA US Equity"]
)
def test_a_symbol_above_the_heading(title):
    file = read(f"{title} // Period,Daily //  // Date,Last Price // " + body("{d},{}", ONE))
    assert list(file.table.columns) == ["AAA US Equity"]


def test_funds_whose_names_sound_like_fields():
    names = [
        "LOW",
        "High Yield",
        "US Value",
        "PIMCO Total Return",
        "Low Volatility",
        "7203",
        "Index",
        "Fund",
    ]
    file = read(f"Date,{','.join(names)} // " + body("{d}" + ",{0}" * 8))
    assert list(file.table.columns) == names


@pytest.mark.parametrize(
    "form",
    [
        "03/{}/2024", "{}/03/2024", "{}.3.24", "3/{}/24", "24-03-{}", "2024/3/{}", "202403{}",
        "{}-Mar-24", "Mar {}, 2024", "Tuesday, March {}th, 2024", "{}. März 2024", "{} mars 2024",
        "mar, {} de marzo de 2024", "{}MAR2024", "2024年3月{}日", "2024-03-{}T23:30:00-05:00",
        "2024-03-{} 00:00:00+09:00", "3/{}/2024 4:00 PM", "2024-03-{}T00:00:00.000Z",
    ],
)  # fmt: skip
def test_spellings_of_a_date(form):
    rows = [
        f"{form.format(day)};{price}" for day, price in zip((12, 13, 14), ONE["FUND"], strict=True)
    ]
    assert_reads_as(read(" // ".join(["Date;Close", *rows])), ONE)


@pytest.mark.parametrize(("first", "step"), [(45363, 1), (45363.67, 1), (1710253800, 86400)])
def test_dates_as_serial_numbers(first, step):
    rows = [f"{first + step * day},{price}" for day, price in enumerate(ONE["FUND"])]
    assert_reads_as(read(" // ".join(["Date,Close", *rows])), ONE)


def test_dates_that_read_both_ways_are_the_users_to_settle():
    text = "Date,Close // 01/02/2024,1 // 01/03/2024,2 // 01/04/2024,3"
    with pytest.raises(
        AmbiguousDatesError, match="“01/02/2024” could be 01 February or 02 January"
    ):
        read(text)
    assert read(text, order="day-first").table.index[-1] == pd.Timestamp("2024-04-01")
    assert read(text, order="month-first").table.index[-1] == pd.Timestamp("2024-01-04")
    settled = read(text + " // 01/15/2024,4", order="day-first")
    assert settled.table.index[0] == pd.Timestamp("2024-01-02")


@pytest.mark.parametrize(
    ("cells", "currency"),
    [
        ("1,010.50;998.25;1,002", None),
        ("1.010,50;998,25;1.002", None),
        ("1 010,5 €;998,25 €;1\u202f002 €", "EUR"),
        ("CHF 1'010.50;CHF 998.25;CHF 1’002", "CHF"),
        ("£1010.5;£ 998.25;£1002.", "GBP"),
        ("1.0105E+03;9.9825e2;+1002", None),
    ],
)
def test_spellings_of_a_number(cells, currency):
    file = read("Date;Close // " + body("{d};{}", {"FUND": cells.split(";")}))
    assert_reads_as(file, ONE)
    assert file.currency == currency


@pytest.mark.parametrize(
    ("cells", "expected", "doubted"),
    [
        (["1,002", "998", "1,010"], [1002, 998, 1010], False),
        (["1.002", "998", "1.010"], [1002, 998, 1010], False),
        (["12,345", "12", "12,401"], [12.345, 12, 12.401], False),
        (["0,998", "1,002", "1,010"], [0.998, 1.002, 1.01], False),
        (["12,345", "12,346", "12,401"], [12.345, 12.346, 12.401], True),
    ],
)
def test_a_mark_that_could_be_either(cells, expected, doubted):
    file = read("Date;FUND // " + body("{d};{}", {"FUND": cells}))
    assert file.table["FUND"].tolist() == expected
    assert any("could be 12345" in notice for notice in file.notices) == doubted


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(each, "Société Générale") for each in ("cp1252", "utf-8-sig", "utf-16", "utf-32")],
        *[(each, "Münchener Rück €") for each in ("cp1252", "utf-8")],
        ("utf-8", "Сбербанк акции"),
    ],
)
def test_encodings(encoding, name):
    text = f"Date;{name}\r" + body("{d};{}", ONE).replace(" // ", "\r")
    assert_reads_as(read(text.encode(encoding)), {name: ONE["FUND"]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("price", ["€{}", "{}\xa0€"])
def test_a_currency_sign_in_every_row_is_not_taken_for_garbled_text(encoding, price):
    file = read(("€;FUND\n" + body("{d};" + price, ONE).replace(" // ", "\n")).encode(encoding))
    assert_reads_as(file, ONE)
    assert file.currency == "EUR"


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "cp932"])
def test_an_encoding_that_is_not_read_names_the_remedy(encoding):
    with pytest.raises(InputError, match="save it as UTF-8"):
        read("Date,トヨタ、株\n2024-03-12,10.5".encode(encoding))


def test_a_workbook_with_a_sheet_per_asset_and_one_of_notes():
    days = [date.fromisoformat(day) for day in DAYS]
    sheets = {
        s: [[], [None, "Date", "Close"], *([None, *r] for r in zip(days, TWO[s], strict=True))]
        for s in TWO
    }
    file = read(workbook(About=[["Made for you"]], **sheets), "book.xlsx")
    assert_reads_as(file, TWO)
    assert "sheet About" in file.notices[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,Close // " + body("{d},{}"), "dividends are probably missing"),
        ("Date,AAA // " + body("{d},{0} // {d},{0}"), "counted once: 3 prices"),
        ("Date,AAA,Note // " + body("{d},{},fine"), "Not read as prices: “Note”"),
        ("Date,AAA,Volume // " + body("{d},{},{}"), "Not read as prices: “Volume”"),
        ("Date,AAA // " + body("{d},{}") + " // 2024-03-15,#N/A", "Marked as missing"),
        (
            workbook(A=[["Date", "AAA"], [DAYS[0], 1], [DAYS[1], "#DIV/0!"], [DAYS[2], 2]]),
            "empty: B3",
        ),
        ("30-day SEC yield // Date,AAA // " + body("{d},{}"), "The title speaks of yields"),
        ("Date,AAA // 2024-01-31,5 // 2024-02-29,6", "AAA has monthly prices"),
    ],
    ids=range(8),
)
def test_what_was_done_is_told(text, words):
    [notice] = read(text).notices
    assert words in notice


def test_an_adjusted_close_needs_no_notice():
    assert read("Date,Close,Adj Close // " + body("{d},{},{}")).notices == ()
    assert read(SEVERAL["fields over tickers"]).notices == ()


def with_row(row):
    return f"Date,AAA,BBB // 2024-03-11,10,20 //  // {row} // 2024-03-13,11,21"


REFUSED = {
    "Row 4 has “ask us” under “BBB”": with_row("2024-03-12,10,ask us"),
    "Row 4 gives AAA a price of 0 on 2024-03-12": with_row("2024-03-12,0,20"),
    "Row 4 gives BBB a price of -20": with_row("2024-03-12,10,(20)"),
    "AAA has two different prices for 2024-03-11: 10 in row 2 and 12 in row 4": with_row(
        "2024-03-11,12,20"
    ),
    "Row 4 has prices and “2024-02-30”": with_row("2024-02-30,10,20"),
    "Row 4 has prices and no date": with_row(",10,20"),
    "Row 4 has 4 cells under 3 headings": with_row("2024-03-12,1,010.5,20"),
    "Row 4 has only 2 cells": with_row("2024-03-12,20"),
    "Row 4 begins another table": with_row("Date,BBB,AAA"),
    "Row 4 opens a quotation mark": with_row('2024-03-12,"10,20'),
    "Row 2 has prices and “2024-13-11”": "Date,AAA // 2024-13-11,9.5 // " + body("{d},{}"),
    "Row 5 has prices and “2024-03-32”": "Date,AAA // " + body("{d},{}") + " // 2024-03-32,12",
    "Row 5 has only 2 cells": SEVERAL["wide"] + " // 2024-03-15,1",
    "Row 5 has “12,5” under “AAA”, with another decimal mark": "Date;AAA // "
    + body("{d};{}")
    + " // 2024-03-15;12,5",
    "Row 3 has 3 cells under 2": "Date,AAA // 2024-03-11,10 // 2024-03-12,10,5 // 2024-03-13,11,5",
    "AAA holds returns": "Date,AAA // " + body("{d},{}", {"AAA": [-0.01, 0.02, -0.003]}),
    "“Daily Return” holds returns or yields": "Date,Daily Return // " + body("{d},{}"),
    "AAA holds yields or percentages": "Date,AAA // " + body("{d},{}%"),
    "DGS10 holds yields": "observation_date,DGS10 // " + body("{d},{}"),
    "10 Yr holds yields": "Date,10 Yr // " + body("{d},{}"),
    "no column of closing prices, only “Open” and “High”": "Date,Open,High // " + body("{d},{},{}"),
    "could be the price": body("{d},{},{}"),
    "in EUR and GBP": "Date,AAA (GBP),BBB (EUR) // " + body("{d},{},{}"),
    "in CHF and USD": ",AAA,BBB // Currency,USD,CHF // " + body("{d},{},{}"),
    "only “Volume”": "Price,Volume,Volume // Ticker,AAA,BBB // " + body("{d},{},{}"),
    "only “Bid Price” and “Offer Price”": "Date,Bid Price,Offer Price // " + body("{d},{},{}"),
    "“RET” holds returns": "PERMNO,date,TICKER,RET // " + body("88215,{d},AAA,{}"),
    "in EUR and USD": "Date,AAA,BBB // " + body("{d},${},€{}"),
    "two styles and out of order": "Date,AAA // 2024-11-03,1 // 2024-12-03,2 // 13/03/2024,3",
    "The file is empty": " ",
    "No row has both a date and a price": "Date,AAA",
    "web page": "<html><table>",
    "neither text nor a workbook": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "damaged or has a password": b"\xd0\xcf\x11\xe0 and no more",
    "101 assets, and the limit is 100": ",A".join(["Date", *map(str, range(101))])
    + " // 2024-03-12"
    + ",1" * 101,
}


@pytest.mark.parametrize(("message", "text"), REFUSED.items(), ids=REFUSED)
def test_refusals_name_their_cause(message, text):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert str(refusal.value).startswith("FUND.csv: ")
    assert message in str(refusal.value)


@pytest.mark.parametrize("names", ["SPY,DIA,PX", "Growth,Value,Bonds", "DIA,NAV,LOW,VTI"])
def test_a_fund_named_like_a_heading_is_still_a_fund(names):
    file = read(f"Date,{names} // " + body("{d}" + ",{0}" * len(names.split(","))))
    assert list(file.table.columns) == names.split(",")


@pytest.mark.parametrize("title", ["Exchange,NYSE", "Period,D", "PRICES", "Security Price History"])
def test_a_title_is_no_symbol(title):
    assert_reads_as(read(f"{title} // Date,Close // " + body("{d},{}", ONE)), ONE)


def test_a_ticker_named_like_a_heading_keeps_its_fields():
    heading = "Date,DIA.Close,DIA.Adjusted,Volume_LOW,Close_LOW // "
    file = read(heading + body("{d},1,{},7,{}"))
    assert_reads_as(file, {"DIA": TWO["AAA"], "LOW": TWO["BBB"]})


def test_the_trade_date_is_used_and_not_the_settlement_date():
    rows = [f"{day},2024-04-{15 + n},{ONE['FUND'][n]}" for n, day in enumerate(DAYS)]
    assert_reads_as(read(" // ".join(["Trade Date,Settlement Date,Price", *rows])), ONE)


def test_columns_in_an_unknown_language_are_not_taken_for_funds(table):
    close = table["VTI"].head(40).round(2)
    volume = pd.Series([50_000, 90_000] * 20, close.index)
    bars = pd.DataFrame({"Şimdi": close, "Yüksek": close * 1.01, "Düşük": close * 0.99})
    with pytest.raises(InputError, match="could be the price"):
        read(bars.to_csv())
    assert list(read(bars[["Şimdi"]].assign(Hacim=volume).to_csv()).table.columns) == ["Şimdi"]


def test_what_pandas_writes_of_a_download(table):
    closes = table.head(30).round(2).rename_axis(index="Date", columns="Ticker")
    download = pd.concat({"Adj Close": closes, "Close": closes * 2}, axis=1, names=["Price"])
    for shaped in (
        download.reset_index(),
        download.stack(),
        download.stack().swaplevel().sort_index(),
    ):
        shaped.to_excel(saved := io.BytesIO())
        for content in (shaped.to_csv(), saved.getvalue()):
            assert (
                read(content).table[closes.columns].to_numpy().tolist()
                == closes.to_numpy().tolist()
            )


def test_sheets_of_other_things_stay_out_of_the_prices():
    prices = [["Date", "AAA", "BBB"], *zip(DAYS, *TWO.values(), strict=True)]
    about = [
        ["Ticker", "Launch date", "Fee"],
        ["AAA", "2001-05-24", 0.03],
        ["BBB", "2007-04-13", 0.04],
    ]
    returns = [["Date", "AAA"], *zip(DAYS, (-0.01, 0.02, -0.01), strict=True)]
    file = read(workbook(Prices=prices, About=about, Returns=returns))
    assert_reads_as(file, TWO)
    assert file.notices == ("No daily prices were found on sheet About and Returns.",)


def test_pence_become_pounds():
    file = read("Date,Ticker,Currency,Adj Close // " + body("{d},AAA,GBp,{}"))
    assert (file.table["AAA"].iloc[0], file.currency) == (0.105, "GBP")


def test_dates_that_utc_moved_back_a_day_are_pointed_out(table):
    [notice] = read(table[["VTI"]].tz_localize("Europe/Berlin").tz_convert("UTC").to_csv()).notices
    assert "a day early" in notice


def test_gross_returns_and_a_yield_named_by_its_file_are_refused(table):
    with pytest.raises(InputError, match="VTI holds returns"):
        read((1 + table.pct_change()).to_csv())
    with pytest.raises(InputError, match="holds yields"):
        read("Date,Price // " + body("{d},{}"), "Germany 10-Year Bond Yield Historical Data.csv")
    assert len(read("Date,Price // " + body("{d},{}"), "High Yield Bond.csv").table) == 3


def test_limits_on_size():
    with pytest.raises(InputError, match="over the limit of 25 MB"):
        read(b"1" * (25 * 2**20 + 1))

    swollen = io.BytesIO(workbook(Prices=[["Date", "AAA"]]))
    with zipfile.ZipFile(swollen, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 26 * 2**20)
    with pytest.raises(InputError, match="Unpacked, the workbook is over"):
        read(swollen.getvalue())

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(sprawling := io.BytesIO())
    with pytest.raises(InputError, match="stray cells"):
        read(sprawling.getvalue())


@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("VTI.csv", "VTI"),
        ("BRK-B (1).csv", "BRK-B"),
        ("export_IBE.MC.csv", "IBE.MC"),
        ("spy_us_d.csv", "SPY"),
        ("My EUR fund.xlsx", "My EUR fund"),
        ("VTI vs BND.csv", "VTI vs BND"),
        ("iShares MSCI World.csv", "iShares MSCI World"),
        ("AMEX_SPY, 1D.csv", "SPY"),
    ],
)
def test_a_file_without_a_symbol_is_named_after_itself(name, symbol):
    assert symbol_from_name(name) == symbol


def test_files_are_put_together():
    early, late = read("Date,AAA // 2024-03-11,10 // 2024-03-12,10.5"), read(SEVERAL["wide"])
    assert combine([early, late]).table["AAA"].tolist() == [10, 10.5, 11, 11.25]
    assert (
        "no day in common"
        in combine([read("Date,aaa // 2024-03-08,9 // 2024-03-11,9"), late]).notices[0]
    )
    with pytest.raises(
        InputError, match="AAA is given twice, with different prices for 2024-03-12"
    ):
        combine([read("Date,AAA // 2024-03-12,99"), late])


REAL_EXPORTS = """
    yahoo_button_VBMFX.csv yfinance_single_SPY.csv
    yfinance_multi_by_column.csv yfinance_tz_IBE.MC.csv
    nasdaq_AAPL.csv investing_us_SPX.csv investing_es_IBEX.csv stooq_spy_us_d.csv wsj_SPX.csv
    tiingo_AAPL.csv long_tidy_bond_etfs.csv semicolon_ishares_TLT.csv bloomberg_AAPL.xlsx
"""


@pytest.mark.parametrize("name", REAL_EXPORTS.split())
def test_real_exports(real_data, name):
    expected = json.loads((real_data / "imports" / "expected.json").read_text())[name]["series"]
    table = load_prices(real_data / "imports" / name).table
    assert set(table.columns) == set(expected)
    for symbol, facts in expected.items():
        closes = table[symbol].dropna()
        assert [f"{day:%F}" for day in closes.index[[0, -1]]] == [
            facts["first_date"],
            facts["last_date"],
        ]
        assert (len(closes), *closes.iloc[[0, -1]]) == (
            facts["n_obs"],
            facts["first"],
            facts["last"],
        )


def test_a_real_yield_is_refused(real_data):
    with pytest.raises(InputError, match="DGS3MO holds yields"):
        load_prices(real_data / "imports" / "fred_DGS3MO.csv")
