"""Make docs/page.png from a real run. It needs `chromium` on PATH, and a Python with unstep and playwright:

target/environments/3.13/bin/python scripts/page_picture.py
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import ViewportSize, expect, sync_playwright
from toolchain import ROOT

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SIZE = ViewportSize(width=1280, height=760)


def write_page(folder: Path) -> Path:
    unstep = Path(sys.executable).with_name("unstep")
    shutil.copy(ROOT / "examples" / "shop.py", folder)
    # The program fails, which is the point.
    subprocess.run(
        [unstep, "record", "-o", "run.unstep", "shop.py"], cwd=folder, capture_output=True, check=False
    )
    subprocess.run([unstep, "view", "run.unstep", "-o", "run.html"], cwd=folder, check=True)
    return folder / "run.html"


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="shop-") as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport=SIZE, device_scale_factor=1.5)
        page.goto(write_page(Path(folder)).as_uri())
        page.get_by_role("listitem").filter(has_text="RATES.get(country)").click()
        expect(page.locator(".line.current .effect").last).to_contain_text("'DE'")
        expect(page.locator(".count").get_by_text("1").first).to_be_visible()
        expect(page.locator(".busy, [aria-busy=true]")).to_have_count(0)
        page.mouse.move(0, 0)
        page.screenshot(path=ROOT / "docs" / "page.png")


if __name__ == "__main__":
    main()
