"""Models: the funds and strategies that the firm's clients follow."""

import streamlit as st

from roboadvisor.ui import frame
from roboadvisor.ui.advice import wizard
from roboadvisor.ui.book.households import lines_of
from roboadvisor.ui.book.planning import Planner
from roboadvisor.ui.models import changing, making, sections
from roboadvisor.ui.models.state import followers_of, households
from roboadvisor.ui.practice.state import practice_state

frame.page("Models")
under_the_title = sections.heading()
if not (models := list(practice_state().models().values())):
    st.info(sections.EMPTY)
    making.typed(is_open=True)
    st.stop()

with (place_for_progress := under_the_title.container(gap=None)):
    planner = Planner(everyone := households())
shown = sections.table(models, lines_of(everyone, planner))
making.typed(is_open=False)

model, followers = shown.latest, followers_of(shown.latest)
sections.title(model)
with st.container():
    with_the_change = changing.preview(model, followers, planner)
place_for_the_brief = st.container()
sections.households(model, lines_of(followers, planner))
sections.versions(shown)
with place_for_the_brief, wizard.explained():
    sections.in_brief(model)

with place_for_progress:
    if with_the_change:
        with_the_change.fill_in()
    planner.fill_in(first=followers)
