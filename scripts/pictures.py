"""Makes the guide's pictures by taking its walks. Name walks to take only those."""

import io
import sys
from pathlib import Path

from PIL import Image

from scripts.driver import chromium, dashboard, new_visitor
from scripts.visitor import Visitor
from scripts.walks import WALKS

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"


def main(names: list[str]) -> None:
    with dashboard() as address, chromium() as browser:
        for name in names or WALKS:
            with new_visitor(browser) as context:
                visitor = Visitor(context.new_page(), address)
                visitor.page.set_viewport_size({"width": 1280, "height": 900})
                WALKS[name](visitor)
            Image.open(io.BytesIO(visitor.picture)).save(
                PICTURES / f"{name}.webp", quality=80, method=6
            )


if __name__ == "__main__":
    main(sys.argv[1:])
