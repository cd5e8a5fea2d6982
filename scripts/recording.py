"""Makes the README's recording of a drag of the risk level, on the simulated market."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from scripts.driver import chromium, dashboard, new_visitor, settle, stops_ready, thumb

RECORDING = Path(__file__).resolve().parents[1] / "docs" / "pictures" / "slider.webp"
_PIXELS_A_STOP = 25.2
_STOPS = (*range(1, 5), *range(3, -5, -1), *range(-3, 1))  # from the default
_MOVING, _STILL = 300, 1200  # ms a frame


def main() -> None:
    with dashboard() as address, chromium() as browser:
        page = new_visitor(browser).new_page()
        page.set_viewport_size({"width": 1280, "height": 1000})
        page.goto(address)
        stops_ready(page)
        frames, (x, y) = [_frame(page)], thumb(page, "level")
        page.mouse.move(x, y)
        page.mouse.down()
        for stop in _STOPS:
            page.mouse.move(x + stop * _PIXELS_A_STOP, y)
            frames.append(_frame(page))
        page.mouse.up()
        frames.append(_frame(page))
    durations = [_STILL, *[_MOVING] * len(_STOPS), _STILL]
    frames[0].save(
        RECORDING, save_all=True, append_images=frames[1:], duration=durations, quality=70
    )


def _frame(page: Page) -> Image.Image:
    settle(page)
    return Image.open(io.BytesIO(page.screenshot()))


if __name__ == "__main__":
    main()
