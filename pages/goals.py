"""Goals: will the money last, and what would it take?"""

from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import flows, glide_path, goals, wizard

frame.page("Goals")
for_tax = goals.controls()
analysis = wizard.begin("Goals")
goals.tax_rate(analysis, for_tax)

pinned, has_result = None, False
with wizard.explained():
    pinned, has_result = goals.headline(analysis), True
flows.panel(analysis)
if has_result:
    goals.idle_flows(analysis)
    goals.fan(analysis, pinned)
    goals.spending(analysis, pinned)
    goals.allocation(analysis)
glide_path.card(analysis)
with wizard.explained():
    panels.notices_card(analysis.notices)
