"""Goals: will the money last, and what would it take?"""

from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import course, goals, path

frame.page("Goals")
goals.controls()
consultation = path.begin("Goals")

with path.explained():
    goals.headline(consultation)
    goals.fan(consultation)
    goals.allocation(consultation)
course.card(consultation)
with path.explained():
    panels.notices_card(consultation.notices)
