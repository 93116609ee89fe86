"""A large page opens from an excerpt of its trace, and shows nothing that the whole trace would not."""

import http.server
import threading

import pytest
from page.driving import Viewer, page_of

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.one_python

PROGRAM = """
    import random

    def fail(draw):
        half = draw / 2
        raise ValueError("last")

    def main():
        early = [20, 21]
        for number in range(600_000):
            draw = random.random()
            if number == 300_000:
                early.append(22)
        fail(5)

    main()
"""
EXCERPT, TRACE = "<!--unstep excerpt:", "<!--unstep trace:"
STALL_WORKERS = "Worker.prototype.postMessage = () => {};"
# Each look at the clock finds a second gone.
HASTEN_CLOCK = "{ let now = 0; performance.now = () => (now += 1000); }"


@pytest.fixture(scope="module")
def path(module_cli):
    return page_of(module_cli, PROGRAM)


@pytest.fixture
def half_read(browser, path):
    """The page from a server that holds back the trace, and a function that lets it go on."""
    start, mark, rest = path.read_bytes().partition(TRACE.encode())
    released = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(start + mark)
            released.wait()
            self.wfile.write(rest)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            with browser.browser.new_context() as context:
                page = context.new_page()
                page.goto(f"http://127.0.0.1:{server.server_port}/", wait_until="commit")
                yield Viewer(page), released.set
        finally:
            released.set()
            server.shutdown()


def test_it_opens_before_the_trace_is_read_and_other_moves_wait_for_that(half_read):
    viewer, release = half_read
    expect(viewer.current).to_contain_text('raise ValueError("last")')
    expect(viewer.variable("half")).to_contain_text("2.5")
    viewer.press("u")
    expect(viewer.page.get_by_role("status").filter(has_text="Moving…")).to_be_visible()
    expect(viewer.variable("early")).to_have_count(0)
    release()
    expect(viewer.variable("early")).to_contain_text("[20, 21, 22]")
    expect(viewer.source.locator(".count:not(:empty)").first).to_be_attached()
    expect(viewer.page.locator("[role=alert], [role=note], .problem")).to_have_count(0)


@pytest.mark.parametrize("rounds", ["600_000", "6"])
def test_the_first_step_and_a_near_move_need_no_worker(cli, visit, rounds):
    viewer = visit(page_of(cli, PROGRAM.replace("600_000", rounds)), script=STALL_WORKERS)
    expect(viewer.variable("half")).to_contain_text("2.5")
    viewer.press("Shift+S")
    viewer.press("Shift+S")
    expect(viewer.current).to_contain_text("half = draw / 2")
    expect(viewer.variable("half")).to_have_count(0)


def test_a_long_search_is_left_to_a_worker(cli, visit):
    viewer = visit(page_of(cli, PROGRAM.replace("600_000", "50_000")), script=STALL_WORKERS)
    viewer.button("Breakpoint on line 9").click()
    viewer.page.evaluate(HASTEN_CLOCK)
    viewer.press("Shift+C")
    expect(viewer.page.get_by_role("status").filter(has_text="Moving…")).to_be_visible()
    expect(viewer.variable("half")).to_contain_text("2.5")


def test_the_excerpt_keeps_the_page_within_its_size_and_out_of_the_trace(module_cli, path):
    trace = path.with_suffix(".unstep")
    assert EXCERPT in path.read_text()
    assert path.stat().st_size <= 1.5e6 + 1.4 * trace.stat().st_size
    assert module_cli.info(path) == module_cli.info(trace)


@pytest.mark.parametrize("noise", ["?", "AAAABBBB"])
@pytest.mark.parametrize("place", [20, 20_000])
def test_a_damaged_excerpt_is_passed_over(visit, path, tmp_path, noise, place):
    text = path.read_text()
    at = text.rindex(EXCERPT) + len(EXCERPT) + place
    (tmp_path / "run.html").write_text(text[:at] + noise + text[at + len(noise) :])
    viewer = visit(tmp_path / "run.html")
    expect(viewer.variable("half")).to_contain_text("2.5")
    expect(viewer.page.locator("[role=alert], [role=note]")).to_have_count(0)


def test_a_page_that_is_cut_short_shows_only_what_it_has(cli, visit, path):
    text = path.read_text()
    (cli.folder / "run.html").write_text(text[: len(text) * 3 // 4])
    viewer = visit(cli.folder / "run.html")
    expect(viewer.page.get_by_role("note")).to_contain_text("This trace is incomplete")
    expect(viewer.page.locator(".step")).to_contain_text(f"of {cli.info('run.html')['steps'] - 1:,}")
