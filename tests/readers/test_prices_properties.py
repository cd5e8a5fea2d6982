"""Any table, written in any supported form, reads back the same; anything else is our own error."""

import contextlib
import csv
import io

import numpy as np
import openpyxl
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from roboadvisor import InputError
from roboadvisor.readers.prices.reader import read_price_file

DATES = [
    "%Y-%m-%d",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d.%m.%y",
    "%m/%d/%y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y%m%d",
]
DATES += ["%Y-%m-%d 00:00:00+01:00", "%Y-%m-%dT21:00:00Z", "serial"]
MARKS = [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ",")]
HEADINGS = [("Date", "Ticker", "Open", "Adj Close"), ("DATUM", "SYMBOL", "ERÖFFNUNG", "SCHLUSS")]
HEADINGS += [("fecha", "símbolo", "apertura", "cierre")]


@st.composite
def tables(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    start = pd.Timestamp("1985-01-01") + pd.Timedelta(days=draw(st.integers(0, 14_000)))
    days = pd.bdate_range(start, periods=draw(st.integers(25, 45)), name="date")
    names = st.sampled_from(["VTI", "BRK-B", "^GSPC", "IBE.MC", "Fonds Équilibré", "Smith, Jones"])
    symbols = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    levels = random.choice([3, 80, 990, 45_000], len(symbols))
    closes = levels * np.cumprod(random.normal(1, 0.01, (len(days), len(symbols))), axis=0)
    table = pd.DataFrame(closes.round(draw(st.sampled_from([2, 4]))), days, symbols)
    table.iloc[: draw(st.integers(0, 5)), 1:] = np.nan
    return table


def grid(draw, table, day, number):
    date, ticker, opening, close = draw(st.sampled_from(HEADINGS))
    symbols = list(table.columns)
    rows = [
        [day(d), *map(number, prices)]
        for d, prices in zip(table.index, table.to_numpy(), strict=True)
    ]
    layout = draw(st.sampled_from(["wide", "long", "fields first", "tickers first"]))
    if layout == "wide":
        return [[date, *symbols]], rows
    if layout == "long":
        rows = [
            [r[0], s, number(7.5), p]
            for r in rows
            for s, p in zip(symbols, r[1:], strict=True)
            if p
        ]
        return [[date, ticker, opening, close]], rows
    heading = [
        ["Price", *[opening] * len(symbols), *[close] * len(symbols)],
        [ticker, *symbols * 2],
    ]
    heading = heading[:: 1 if layout == "fields first" else -1]
    heading += [[date, *[""] * 2 * len(symbols)]] * draw(st.booleans())
    return heading, [[row[0], *[number(7.5)] * len(symbols), *row[1:]] for row in rows]


def dressed(draw, heading, rows):
    rows = rows[:: draw(st.sampled_from([1, -1]))]
    rows[10:10] = draw(st.sampled_from([[], [[]], [rows[3]], heading]))
    title = draw(
        st.sampled_from([[], [["Price history; all funds"], []], [["Made on", "2024-01-15"]]])
    )
    return [*title, *heading, *rows, *draw(st.sampled_from([[], [[], ["Source: us, 2024."]]]))]


@st.composite
def saved(draw):
    table = draw(tables())
    if draw(st.integers(0, 5)) == 0:
        book = openpyxl.Workbook()
        for row in dressed(
            draw, *grid(draw, table, lambda d: d, lambda p: None if np.isnan(p) else p)
        ):
            book.active.append(row)
        book.save(content := io.BytesIO())
        return table, content.getvalue()

    date_form, (thousands, mark) = draw(st.sampled_from(DATES)), draw(st.sampled_from(MARKS))
    money = draw(st.sampled_from(["{}", "${}", "{} €"]))

    def day(when):
        return (
            (when - pd.Timestamp("1899-12-30")).days
            if date_form == "serial"
            else f"{when:{date_form}}"
        )

    def number(price):
        digits = f"{price:,.4f}".translate({ord(","): thousands, ord("."): mark})
        return "" if np.isnan(price) else money.format(digits)

    writer = csv.writer(
        text := io.StringIO(newline=""),
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    writer.writerows(dressed(draw, *grid(draw, table, day, number)))
    return table, text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )


@settings(max_examples=400)
@given(saved())
def test_any_supported_form_reads_back_the_same(case):
    table, content = case
    read = read_price_file("prices.csv", content).table
    assert_frame_equal(
        read, table, check_like=True, check_exact=True, check_freq=False, check_index_type=False
    )


def read_or_refuse(content):
    with contextlib.suppress(InputError):
        table = read_price_file("prices.csv", content).table
        assert table.index.is_unique
        assert table.index.is_monotonic_increasing
        assert (table.fillna(1) > 0).all(axis=None)


@settings(max_examples=200)
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary())
def test_arbitrary_bytes_give_only_our_error(start, rest):
    read_or_refuse(start + rest)


PIECES = [
    "Date",
    "Close",
    "Ticker",
    "A",
    "2024-01-02",
    "13/01/24",
    "01/02/24",
    "45000",
    "1.5",
    "1,234",
]
PIECES += ["-1", "0", "1e999", "²", "٣", "%", "$", '"', " ", "", "n/a", "Currency", "Mar 2024"]


@settings(max_examples=600)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=7), st.sampled_from(",;"))
def test_a_jumble_of_plausible_cells_gives_only_our_error(rows, separator):
    read_or_refuse("\n".join(map(separator.join, rows)).encode())


@settings(max_examples=200)
@given(saved(), st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4))
def test_a_damaged_file_gives_only_our_error(case, place, lost, junk):
    content = case[1]
    at = int(place * len(content))
    read_or_refuse(content[:at] + junk + content[at + lost :])
