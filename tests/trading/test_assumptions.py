"""What is only assumed of an account is said until someone states it, and no longer."""

import pytest

from roboadvisor import plan_trades

ASSUMED, NO_MENU = "assumed that Her 401(k) is tax-deferred", "its plan may not offer"


@pytest.fixture
def held(tmp_path):
    (path := tmp_path / "held.csv").write_text("account,symbol,quantity\nHer 401(k),VTI,1000\n")
    return path


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("delta", "", {ASSUMED, NO_MENU}),
        ("type", "tax-deferred", {NO_MENU}),
        ("menu", '"VTI, BND"', {ASSUMED}),
    ],
)
def test_a_workplace_plans_type_and_menu(held, table, tmp_path, column, cell, said):
    (settings := tmp_path / "settings.csv").write_text(f"account,{column}\nHer 401(k),{cell}\n")
    planned = plan_trades(held, table, accounts=settings, tax="aware", risk_level=5)
    assert "BND" in set(planned.orders.symbol)
    assert {each for each in (ASSUMED, NO_MENU) if each in " ".join(planned.notices)} == said
