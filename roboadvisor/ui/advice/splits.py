"""The question about a holding that may have split since it was exported."""

from dataclasses import asdict
from functools import partial

import streamlit as st

from roboadvisor._support.formatting import exact
from roboadvisor._support.memo import digest
from roboadvisor.households.positions import Account
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.trading.splits import Split, splits_in, with_shares
from roboadvisor.ui import widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_AT_ONCE = 5
_FEWEST = 1e-6  # shares


def questions(inputs: ClientInputs, account: Account) -> None:
    """One for each holding that stops the account, and that today's shares would mend."""
    prices, choices = inputs.price_list, inputs.client.choices

    def is_traded(split: Split) -> bool:
        choice = prices.choice(split.position.name, choices)
        is_a_fund = prices.asset(split.position.symbol) is not None
        return is_a_fund or (choice is not None and choice.action != "keep")

    splits = [] if account.left_out else splits_in(prices, account)
    asked = [split for split in splits if is_traded(split) and not split.is_close_older]
    for split in list(dict.fromkeys(asked))[:_AT_ONCE]:
        _question(account, split)


def _question(account: Account, split: Split) -> None:
    position, state = split.position, client_state()
    key = f"split_{digest(f'{account.name} {position}')[:12]}"

    def confirm(box: str) -> None:
        with current().attempt(key):
            positions = with_shares(account, split, st.session_state[box]).positions
            state.client = state.client.with_account(
                account.name, positions=[asdict(each) for each in positions]
            )

    st.warning(
        plain(
            f"{position.name} may have split since its {exact(position.quantity or 0)} shares were "
            "stated, so there are no orders until you say how many are held now. Its lots keep "
            "their costs and dates."
        ),
        icon=":material/pan_tool:",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label, box = plain(f"Shares of {position.name[:20]} held now"), f"{key}_shares"
        shares = max(split.shares, _FEWEST)
        st.number_input(label, _FEWEST, None, shares, 1.0, "%.10g", key=box, width=240)
        st.button("Use these shares", key=f"{key}_use", on_click=partial(confirm, box))
    widgets.refusal(key)
