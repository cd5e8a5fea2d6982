"""Lots and recent sales, as they are typed into a client's tables."""

from datetime import date

import pandas as pd
import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.positions import Account, LossSale, Position, TaxLot
from roboadvisor.planning.samples import sample_client
from roboadvisor.readers.edited_tables import changed_lots, from_loss_sales_table, menu_entries
from roboadvisor.report.changes import client_changes
from roboadvisor.report.editors import loss_sales_table, lots_table

LOT = TaxLot(60, 1_000, date(2015, 3, 2))
ACCOUNTS = (
    Account("Joint", (Position("BRK.B", 100, 9_000, lots=(LOT,)), Position("CASH", value=5))),
    Account("IRA", (Position("VTI", 10),), "tax-deferred"),
)


def with_row(*cells):
    table = lots_table(ACCOUNTS)
    rows = [*table.itertuples(index=False), cells]
    return pd.DataFrame(rows, columns=table.columns).astype(table.dtypes)


def test_taxable_shares_in_no_lot_get_a_row_to_fill_in():
    table = lots_table(ACCOUNTS)
    assert table["Shares"].tolist() == [60, 40]
    assert changed_lots(table, ACCOUNTS) == {}
    table.loc[1, ["Total cost", "Term if undated"]] = [700, "Long"]
    assert changed_lots(table, ACCOUNTS) == {("Joint", "BRK.B"): (LOT, TaxLot(40, 700, None, True))}


def test_a_new_lot_takes_its_shares_from_those_in_none():
    changed = changed_lots(with_row("Joint", "brk-b", 25, None, None, None), ACCOUNTS)
    assert changed == {("Joint", "BRK.B"): (LOT, TaxLot(25))}
    assert changed_lots(lots_table(ACCOUNTS)[1:], ACCOUNTS) == {("Joint", "BRK.B"): ()}


def test_a_sheltered_account_can_be_given_a_recent_purchase():
    table = with_row("IRA", "VTI", 2, None, pd.Timestamp("2021-03-20"), None)
    assert changed_lots(table, ACCOUNTS) == {("IRA", "VTI"): (TaxLot(2, None, date(2021, 3, 20)),)}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("Joint", None, 5), "lacks its account or its symbol"),
        (("Joint", "VTI", 5), "“Joint” has no shares of “VTI”"),
        (("Joint", "Cash", 5), "has no shares of “Cash”"),
        (("IRA", "VTI", None), "A lot of VTI in “IRA” needs its shares"),
    ],
)
def test_an_unfinished_lot_is_not_dropped(cells, message):
    with pytest.raises(InputError, match=message):
        changed_lots(with_row(*cells, 100, None, None), ACCOUNTS)


def test_recent_sales_need_a_symbol_and_a_past_day(today):
    table = loss_sales_table([LossSale("vti", today)])
    assert from_loss_sales_table(table, today) == (LossSale("VTI", today),)
    with pytest.raises(InputError, match="in the future"):
        from_loss_sales_table(table, date(2021, 3, 31))
    with pytest.raises(InputError, match="lacks its symbol or its day"):
        from_loss_sales_table(table.assign(**{"Sold on": pd.NaT}), today)


def test_a_pasted_menu_is_split_into_symbols():
    typed = ["VTI", "fxaix, fxnax;vti", "ZZZZX BND", "ZZA , ZZB"]
    assert menu_entries(typed) == ("VTI", "FXAIX", "FXNAX", "ZZZZX", "BND", "ZZA", "ZZB")
    with pytest.raises(InputError, match="not a fund's symbol"):
        menu_entries(["<b>"])


def test_a_trust_goes_on_a_menu_by_its_name():
    assert menu_entries(["Acme  Value Trust", "C Fund"]) == ("ACME VALUE TRUST", "C FUND")


def test_the_samples_taxable_shares_all_have_a_cost_and_a_past_date(consult, today):
    for position in sample_client(consult().price_list, today).accounts[0].positions[:-1]:
        assert sum(lot.quantity for lot in position.lots) == position.quantity
        assert all(lot.cost > 0 and lot.acquired < today for lot in position.lots)


def test_undo_names_each_change(today):
    client = Client(accounts=ACCOUNTS)
    changes = {
        "the lots of Joint": client.with_lots("Joint", "BRK.B", ()),
        "the menu of IRA": client.with_account("IRA", menu=["VTI"]),
        "what IRA never sells": client.with_account("IRA", never_sell=["VTI"]),
        "whether IRA is left out": client.with_account("IRA", left_out=True),
        "switching on “Harvest losses”": client.replace(taxes={"harvest": True}),
        "the recent sales at a loss": client.replace(
            tax_year={"loss_sales": [LossSale("A", today)]}
        ),
    }
    assert {words: client_changes(client, after) for words, after in changes.items()} == {
        words: [words] for words in changes
    }
