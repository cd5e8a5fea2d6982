"""Makes the README's picture of the Explorer, on the simulated market."""

from pathlib import Path

from scripts.driver import chromium, dashboard, new_visitor, settle

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "explorer.png"


def main() -> None:
    with dashboard() as address, chromium() as browser:
        page = new_visitor(browser).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        page.goto(f"{address}/?target_share=0.8")
        page.wait_for_selector(".scatterlayer .trace")
        settle(page)
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
