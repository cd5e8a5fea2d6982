"""Book: today's trades for all saved clients at once, or for the accounts in some files."""

import streamlit as st

from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import book, wizard
from roboadvisor.ui.practice import attention

frame.page("Book")
if book.is_of_clients():
    with (heading := st.container(gap="xxsmall")):
        book.title()
    with wizard.explained():
        attention.book(heading)
    st.stop()

book.controls()
prices = book.begin()
book.files(prices)
with wizard.explained():
    if (advised := book.advise(prices)) is not None:
        book.summary(advised)
        book.by_household(advised)
        book.ranking(advised)
        book.outside_holdings()
        panels.notices_card(advised.notices)
