"""Goals: will the money last, and what would it take?"""

from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import course, goals, wizard

frame.page("Goals")
goals.controls()
analysis = wizard.begin("Goals")

with wizard.explained():
    goals.headline(analysis)
    goals.fan(analysis)
    goals.allocation(analysis)
course.card(analysis)
with wizard.explained():
    panels.notices_card(analysis.notices)
