"""Goals: will the money last, and what would it take?"""

import streamlit as st

from roboadvisor.planning.orders import model_notices
from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import flows, glide_path, goal_controls, goals, mixes, wizard

frame.page("Goals")
for_brief, for_sliders = goal_controls.sidebar()
inputs = wizard.begin("Goals")
goal_controls.later_sliders(inputs, for_sliders)

shown = None
with wizard.explained():
    shown = goals.headline(inputs, for_brief)
with wizard.explained():
    if shown is None:
        mixes.ask_for(inputs, "goals")
flows.panel(inputs)
if shown:
    goals.idle_flows(shown.projection)
    goals.income(inputs, shown.projection)
    for_conversions = st.container()
    goals.spending(inputs, shown.projection, shown.pinned_projection)
    goals.allocation(inputs, shown.projection)
glide_path.card(inputs)
with wizard.explained():
    panels.notices_card(model_notices(inputs))
if shown:
    goals.answers(inputs, shown, for_conversions)
