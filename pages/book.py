"""Book: every household, what needs attention, and today's orders."""

import streamlit as st

from roboadvisor.ui import frame
from roboadvisor.ui.advice import mixes, wizard
from roboadvisor.ui.book import files, heading, households, orders
from roboadvisor.ui.book.planning import Planner
from roboadvisor.ui.practice.state import filed_in, practice_state

frame.page("Book")
under_the_title = heading.draw()

with wizard.explained():
    everyone = filed_in(practice_state().in_the_book)
    files.drop_zones(is_open=not everyone)
    if files.are_waiting():  # orders from the old holdings would be out of date
        files.preview()
    elif not everyone:
        st.info(households.EMPTY)
    else:
        with (place_for_progress := under_the_title.container(gap=None)):
            planner = Planner(everyone)
        lines = households.lines_of(everyone, planner)
        households.figures(lines, under_the_title)
        ticked = households.table(everyone, lines)
        orders.proposed(ticked, planner)
        orders.approved(everyone, planner)
        mixes.of_the_firm()
        with place_for_progress:
            planner.fill_in(first=ticked)
