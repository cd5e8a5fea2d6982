"""The committee's PDF. Its futures take seconds, so it is made only when asked for."""

from datetime import date

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.report.pdf.committee import committee_pdf
from roboadvisor.ui import actions, panels
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.futures.filling import whole_futures
from roboadvisor.ui.text import plain

_ICON = ":material/picture_as_pdf:"


def pdf(why: Explanation, title: str = "") -> None:
    """The download lasts until the next action, so it is always of what is on the screen."""
    caption = "Two pages: this call, the backtest, the luck test and the futures."
    with panels.card("For a committee", caption=caption, height="content"):
        if not (slot := st.empty()).button("Make the PDF", icon=_ICON):
            return
        market = why.result.market
        try:
            futures = whole_futures(market)
            with st.spinner("Setting the pages"):
                made = committee_pdf(why, futures, date.today(), title, client_state().firm)
        except InputError as error:
            st.error(f"The PDF could not be made. {plain(error.on_screen)}")
            return
        name = f"{'simulated-' if market.source.is_simulated else ''}call-{iso(why.day)}.pdf"
        with slot:
            actions.file_button("Download the PDF", lambda: made, name, type="primary", icon=_ICON)
