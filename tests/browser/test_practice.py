"""A practice on a real server: what outlasts it, and a Monday from the export to the baskets."""

import re
import socket
from dataclasses import replace
from datetime import date
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from roboadvisor.practice.store import Practice
from scripts.driver import settle
from tests.browser.steps import (
    choose,
    click,
    download,
    drop,
    figures,
    follow_the_explorer,
    go_to,
    main_text,
    step,
    tick,
)
from tests.practice.households import FIXED, closes, heavy_in_stocks, on_the_model


@pytest.fixture
def path(tmp_path):
    return tmp_path / "practice.sqlite"


@pytest.fixture
def serve(cold_server, path, tmp_path):
    closes().table.to_csv(prices := tmp_path / "closes.csv")
    return lambda file=prices: cold_server(file, ROBOADVISOR_PRACTICE=str(path))


def enter(page, label, text):
    page.get_by_role("textbox", name=label).fill(text)
    page.keyboard.press("Enter")
    settle(page)


def choose_format(page, name):
    page.get_by_role("radio", name=name).click()
    settle(page)


def lines(page, button):
    found = download(page, button).read_text("utf-8-sig").splitlines()
    settle(page)
    return found


def again(page):
    click(page, "Need the file again?")
    return lines(page, "Export again")


def left_after_stopping(page):
    stop = page.get_by_test_id("stMain").get_by_role("button", name="Stop")
    bar = page.get_by_test_id("stMain").get_by_role("progressbar")
    expect(bar).to_have_attribute("aria-valuenow", re.compile("^[1-9]"))  # some are planned
    stop.click()
    expect(stop).to_be_hidden()
    settle(page)
    return int(re.search(r"([\d,]+) households not planned", main_text(page))[1].replace(",", ""))


def session_status(address, host):
    """The server's answer to a browser that opens a session under this host name."""
    served = urlsplit(address)
    request = (
        f"GET /_stcore/stream HTTP/1.1\r\nHost: {host}:{served.port}\r\n"
        f"Origin: http://{host}:{served.port}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    )
    with socket.create_connection((served.hostname, served.port)) as connection:
        connection.sendall(request.encode())
        return int(connection.recv(100).split()[1])


def test_a_client_and_their_prices_outlast_a_reload_and_a_restart(visit, serve, table):
    with serve(None) as address:
        page = visit(f"{address}/data")
        drop(page, table.rename_axis("Date").to_csv(), "mine.csv")
        click(page, "Hold only")
        go_to(page, "Client")
        follow_the_explorer(page)
        enter(page, "Client's name", "*Ada*")
        page.reload()
        expect(page.get_by_role("heading", name="Client: *Ada*")).to_be_visible()
        link = page.url
        assert "Ada" not in link
        assert session_status(address, "localhost") == 101
        assert session_status(address, "advice.example") == 403
    with serve(None):
        other = visit(link)
        assert "Client: *Ada*" in main_text(other)
        assert "mine.csv" in main_text(other)
        expect(page.get_by_role("textbox", name="Advisor's name")).to_be_enabled(timeout=90_000)
        settle(page)
        enter(other, "Advisor's name", "First")
        enter(page, "Advisor's name", "Second")
        assert "Your change was not saved" in main_text(page)
        expect(page.get_by_role("textbox", name="Advisor's name")).to_have_value("First")
        go_to(page, "Explorer")
        click(page, "Share")
        assert "client=" not in page.get_by_test_id("stCode").inner_text()


def test_from_the_custodians_export_to_the_baskets(visit, serve, path):
    practice, unmanaged = Practice(path), {"taxes": {"tax": "blind"}}
    banded = FIXED.replace(band=0.05)
    practice.add(heavy_in_stocks(40, number="U0000042", scenario=banded, **unmanaged))
    practice.add(
        on_the_model("Bo Example", "U0000043", as_of=date.today()).replace(scenario=banded)
    )
    with serve() as address:
        page = visit(f"{address}/book", height=1500)
        page.get_by_text("Add or update households").click()
        settle(page)
        export = "U0000042,VTI,800\nU0000042,BND,400\nU0000042,CASH,10\nU0000099,VTI,1\n"
        drop(page, f"account,symbol,quantity\n{export}")
        assert figures(page) == ["1", "1", "0", "1", "0"]  # new, changed, same, missing, left out
        choose(page, "to a household", "Bo Example")
        click(page, "Add it")
        assert figures(page) == ["0", "2", "0", "1", "0"]
        click(page, "Cancel")
        assert [len(each.accounts) for each in practice.listed()] == [1, 1]
        page.get_by_text("Add or update households").click()
        settle(page)
        drop(page, f"account,symbol,quantity\n{export}")
        click(page, "Only update 1 household")
        assert figures(page)[1] == "1 of 2"

        own = visit(f"{address}/book")
        tick(own, 0)
        click(own, "Open Ada Example")
        own.go_back()
        click(own, "Open Ada Example")
        step(own, "Trades")
        sold, bought = re.findall(r"^(?:Sell VTI|Buy BND)\s+(\d+)", main_text(own), re.M)

        tick(page, 0)
        click(page, "Approve 1 household")
        step(own, "Proposal")  # any click takes up what was approved in the other tab
        step(own, "Trades")
        assert [line.split(",")[3] for line in lines(page, "Export 2 orders")[1:]] == [sold, bought]
        files = []
        own.once("download", files.append)
        click(own, "Export 2 orders")
        assert "in another tab" in main_text(own)
        own.remove_listener("download", files.append)
        assert files == []
        assert (float(sold), float(bought)) == pytest.approx((200, 400), abs=2)  # 80/20 to 60/40
        assert "must be placed only once" in main_text(page)
        assert f",2015-01-05,{40 * int(sold)}.00," in lines(page, "The lots to sell")[1]

        choose_format(page, "Interactive Brokers")
        assert again(page)[1:] == [
            f"SELL,{sold},VTI,STK,SMART,USD,DAY,MKT,U0000042",
            f"BUY,{bought},BND,STK,SMART,USD,DAY,MKT,U0000042",
        ]
        choose_format(page, "Your columns")
        enter(page, "Word for a sale", "S")
        assert again(page)[1] == f"U0000042,S,VTI,{sold}"

        step(own, "Record")
        click(own, "Cancel these orders")
        click(own, "Cancel them")
        assert "Cancelled: " in main_text(own)


def test_a_clients_model_and_the_explorer_meet_only_by_a_click(visit, serve, path):
    practice = Practice(path)
    saved = practice.add(on_the_model().replace(scenario=FIXED.replace(fee=0.01)))
    with serve() as address:
        page = visit(f"{address}/book?horizon=3")
        click(page, "Open Ada Example")
        assert "Fixed portfolio, in VTI 60% and BND 40%" in main_text(page)
        assert urlsplit(page.url).query == f"horizon=3&client={saved.id}"
        click(page, "Look at it in the Explorer")
        enter(page, "Weights", "VTI 20, BND 80")
        go_to(page, "Client")
        page.reload()
        expect(page.get_by_text("in VTI 60% and BND 40%")).to_be_visible()
        assert practice.load(saved.id) == saved
        follow_the_explorer(page)
        assert "Fixed portfolio, in VTI 20% and BND 80%" in main_text(page)
    assert practice.load(saved.id).client.scenario == FIXED.replace(
        fee=0.01, weights="VTI 20, BND 80"
    )


def test_planning_can_be_stopped_and_taken_up_again(visit, serve, path):
    practice, one = Practice(path), on_the_model(as_of=date.today())
    with practice.database.transaction():
        for number in range(4_000):
            accounts = [replace(one.accounts[0], name=f"U{number:07}")]
            practice.add(one.replace(name=f"Client {number}", accounts=accounts))
    with serve() as address:
        page = visit(f"{address}/method")
        page.get_by_test_id("stSidebar").get_by_role("link", name="Book").click()
        first = left_after_stopping(page)
        page.get_by_role("button", name="Plan the rest").click()
        assert 0 < left_after_stopping(page) < first < 4_000
