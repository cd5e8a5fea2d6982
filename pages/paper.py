"""Paper: its claims, tables and figures, made again from real prices."""

from roboadvisor.ui import frame, panels, paper

frame.page("Paper")

replicate = paper.heading()
paper.claims(replicate)
paper.tables(replicate)
paper.figures(replicate)
panels.notices_card(replicate().notices if replicate else ())
