"""Goals: will the money last, and what would it take?"""

from roboadvisor.planning.orders import model_notices
from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import flows, glide_path, goals, mixes, wizard

frame.page("Goals")
for_tax = goals.controls()
inputs = wizard.begin("Goals")
goals.tax_rate(inputs, for_tax)

projection = pinned = None
with wizard.explained():
    projection, pinned = goals.headline(inputs)
with wizard.explained():
    if projection is None:
        mixes.ask_for(inputs, "goals")
flows.panel(inputs)
if projection:
    goals.idle_flows(projection)
    goals.fan(inputs, projection, pinned)
    goals.spending(inputs, projection, pinned)
    goals.allocation(inputs, projection)
glide_path.card(inputs)
with wizard.explained():
    panels.notices_card(model_notices(inputs))
