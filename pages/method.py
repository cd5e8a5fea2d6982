"""Method: the docs' own page, so that there is one text."""

from pathlib import Path

from roboadvisor.ui import frame, panels

frame.page("Method")
panels.document(Path(__file__).parents[1] / "docs" / "method.md")
