"""For each line of input, open a page of `long_run.py` in Chromium and make some moves.

Usage: drive_page.py PAGE STEPS EARLY_LINE LATE_LINE

Whenever the browser is at rest, it prints a line of JSON with the seconds of all moves so far.
The times are taken inside the page, from a key until the document shows the new step with its variables.
"""

import json
import random
import shutil
import sys
from collections import defaultdict
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# A new context is a new window, for which Chromium loads pages of its own. They would slow the opening.
NEW_WINDOW_MS = 1000

WATCH_OPENING = """
window.opened = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
        if (!document.querySelector(".source [aria-current]")) return;
        observer.disconnect();
        resolve(performance.now());
    });
    observer.observe(document, { childList: true, subtree: true });
});
"""
PARSED = "performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd"
TIME_KEY = """
([key, typed, clicked]) => new Promise((resolve) => {
    const box = document.getElementById("step");
    const before = box.value;
    const observer = new MutationObserver(() => {
        if (box.value === before || box.value === typed) return;
        observer.disconnect();
        resolve(performance.now() - start);
    });
    observer.observe(document, { childList: true, subtree: true, attributes: true, characterData: true });
    if (typed) box.value = typed;
    if (clicked) document.querySelector(`[aria-label="${clicked}"]`).click();
    const start = performance.now();
    const event = new KeyboardEvent("keydown", { key, shiftKey: /^[A-Z]$/.test(key), bubbles: true });
    (typed ? box : document.body).dispatchEvent(event);
})
"""


def settle(page: Page) -> None:
    """Waits for the timeline, the counts and the values beside the lines, which a move would compete with."""
    expect(page.locator(".count:not(:empty)").first).to_be_attached(timeout=120_000)
    expect(page.locator(".busy, [data-pending=true], [aria-busy=true]")).to_have_count(0, timeout=120_000)


def press(page: Page, key: str, typed: str = "", line: int | None = None, clicked: str = "") -> float:
    """`clicked` labels a button that is clicked in the same instant, so that nothing is worked out ahead.

    The mouse would not do: after its click Chromium holds back a worker's answers until the next paint.
    """
    settle(page)
    seconds = float(page.evaluate(TIME_KEY, [key, typed, clicked])) / 1000
    if line is not None:
        expect(page.locator(".source [aria-current] .number")).to_have_text(str(line))
    return seconds


def main(path: Path, steps: int, early: int, late: int) -> None:
    samples: dict[str, list[float]] = defaultdict(list)
    anywhere = random.Random(1)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        while True:
            page = browser.new_context(offline=True).new_page()
            page.add_init_script(WATCH_OPENING)
            page.wait_for_timeout(NEW_WINDOW_MS)
            print(json.dumps(samples), flush=True)
            if not sys.stdin.readline():
                return
            page.goto(path.as_uri())
            samples["open"].append(page.evaluate("opened") / 1000)
            samples["read"].append(page.evaluate(PARSED) / 1000)
            page.get_by_label(f"Breakpoint on line {late}", exact=True).click()
            samples["c"].append(press(page, "c", line=late))
            samples["rn"].append(press(page, "N", line=late - 1))
            press(page, "n", line=late)
            samples["rc"].append(press(page, "C", line=early, clicked=f"Breakpoint on line {early}"))
            for _ in range(10):
                samples["goto"].append(press(page, "Enter", str(anywhere.randrange(1000, steps))))
                samples["rs"].append(press(page, "S"))
            page.context.close()


main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
