"""Each part of the page, driven with the mouse and the keys."""

import re

import pytest
from page.driving import page_of

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.one_python

PROGRAM = """
    RATES = {"de": 19}

    def rate_of(country):
        return RATES.get(country)

    def total_of(prices):
        total = 0
        for price in prices:
            if price > 25:
                total += 1000
            total += price
            print("added", price)
        return total

    def unused():
        return "never"

    def bill(country):
        net = total_of([10, 20, 30])
        rate = rate_of(country)
        return net * rate

    bill("DE")
"""

WATCH_GUESSES = """
(limitMs) => {
    const post = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message) {
        const run = JSON.parse(message.question ?? "{}").go?.how.run;
        if (run?.key !== "continue" || !run.backward || !run.breakpoints.length || window.guessed) {
            return post.call(this, message);
        }
        const isReply = (data) => "answer" in data || "error" in data;
        this.addEventListener("message", ({ data }) => isReply(data) && (window.guessed ??= data));
        post.call(this, { ...message, limitMs });
    };
}
"""
HOLD_GUESS = """
() => {
    const post = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message) {
        const run = JSON.parse(message.question ?? "{}").go?.how.run;
        const isWanted = run?.key === "continue" && run.backward && run.breakpoints.length;
        if (!isWanted) return post.call(this, message);
        // No timer fires from here on, so the guess never counts as slow.
        window.setTimeout = () => 0;
        window.release ??= () => post.call(this, { ...message, limitMs: Infinity });
    };
}
"""


def guess_at_a_breakpoint(viewer, line, limit_ms):
    """Sets a breakpoint, and gives the engine's reply to the guess at where Shift+C leads."""
    viewer.page.evaluate(WATCH_GUESSES, limit_ms)
    viewer.button(f"Breakpoint on line {line}").click()
    return viewer.page.wait_for_function("() => window.guessed").json_value()


@pytest.fixture(scope="module")
def bill(module_cli):
    return page_of(module_cli, PROGRAM)


def test_it_opens_at_the_failure_and_a_hop_leads_to_the_cause(visit, bill):
    viewer = visit(bill)
    expect(viewer.current).to_contain_text("return net * rate")
    expect(viewer.page.locator(".failure")).to_contain_text("TypeError: unsupported operand")
    expect(viewer.why).to_contain_text("it had no 'DE'")
    viewer.why.get_by_role("listitem").filter(has_text="RATES.get(country)").click()
    expect(viewer.current).to_contain_text("RATES.get(country)")
    expect(viewer.stack.get_by_role("button")).to_contain_text(["rate_of", "bill", "<module>"])
    viewer.stack.get_by_text("bill").click()
    expect(viewer.variable("net")).to_contain_text("1060")
    assert re.search(r"#frame=1&step=\d+$", viewer.page.url)
    expect(visit(bill, viewer.page.url[viewer.page.url.index("#") :]).current).to_contain_text(
        "rate = rate_of"
    )


def test_the_source_tells_the_story_of_one_call_and_one_turn(visit, bill):
    viewer = visit(bill)
    viewer.output.get_by_text("added 20").click()
    expect(viewer.line("for price")).to_contain_text("turn 2 of 3")
    expect(viewer.line("total += price").locator(".effect")).to_have_text(["total = 30"])
    expect(viewer.line("total += 1000").locator(".effect")).to_have_count(0)
    expect(viewer.line("return total").locator(".effect.ahead")).to_have_text(["→ 1060"])
    expect(viewer.source.locator(".ran .number")).to_have_text(["7", "8", "9", "10", "11", "12", "13"])
    expect(viewer.line("for price").locator(".count")).to_have_text("4×")  # noqa: RUF001
    expect(viewer.variable("total")).to_contain_text("changed")
    expect(viewer.variable("price")).not_to_contain_text("changed")

    viewer.button("next turn").click()
    expect(viewer.line("total += 1000").locator(".effect")).to_have_text(["total = 1030"])
    viewer.line("total += 1000").locator(".effect").click()
    expect(viewer.why.locator(".claim").first).to_have_text("total was 1030")
    viewer.line('"never"').locator(".text").click()
    expect(viewer.page.get_by_text("Line 16 never ran.")).to_be_visible()


@pytest.mark.parametrize("keys", ["S S S N N s s r n", "b C C s s s s s s s s s s t t t t R c c"])
def test_the_keys_stop_where_the_prompt_does(module_cli, visit, bill, keys):
    commands = {"b": "b 21", "t": "until", "R": "rf"} | {key.upper(): f"r{key}" for key in "snc"}
    viewer, trace, typed = visit(bill), bill.with_suffix(".unstep"), []
    for key in keys.split():
        viewer.press(f"Shift+{key}" if key.isupper() else key)
        typed.append(commands.get(key, key))
    # The last `c` stops at the failure, where the prompt's would run on.
    typed = ["catch TypeError", *typed, "info program"]
    answer = module_cli.replay(trace, *typed, options=["--failure"])
    expect(viewer.step).to_have_value(re.findall(r"At step (\d+)", answer)[-1])


def test_a_key_whose_move_was_worked_out_ahead_needs_no_engine(visit, bill):
    viewer = visit(bill)
    expect(viewer.source.locator(".count:not(:empty)").first).to_be_attached()
    # With no limit, a guess succeeds however busy the machine is.
    guess_at_a_breakpoint(viewer, 20, limit_ms=float("inf"))
    viewer.page.evaluate("() => { Worker.prototype.postMessage = () => {}; }")
    viewer.press("Shift+C")
    expect(viewer.current).to_contain_text("rate = rate_of")


def test_a_key_whose_move_is_being_worked_out_takes_that_answer(visit, bill):
    viewer = visit(bill)
    expect(viewer.source.locator(".count:not(:empty)").first).to_be_attached()
    viewer.page.evaluate(HOLD_GUESS)
    viewer.button("Breakpoint on line 20").click()
    viewer.page.wait_for_function("() => Boolean(window.release)")
    viewer.page.keyboard.press("Shift+C")
    viewer.page.evaluate("release()")
    expect(viewer.current).to_contain_text("rate = rate_of")


def test_a_move_that_was_given_up_as_a_guess_is_still_made(visit, bill):
    viewer = visit(bill)
    expect(viewer.source.locator(".count:not(:empty)").first).to_be_attached()
    assert guess_at_a_breakpoint(viewer, 20, limit_ms=-1) == {"error": "It takes too long."}
    expect(viewer.page.locator(".notice")).to_have_count(0)
    viewer.press("Shift+C")
    expect(viewer.current).to_contain_text("rate = rate_of")


def test_a_line_that_awaits_shows_its_result_and_a_long_loop_keeps_its_stepper(cli, visit):
    filler = "\n".join(["        pass"] * 200)
    program = f"""
import asyncio

async def main():
    for number in range(3):
{filler}
        doubled = await asyncio.sleep(0, 2 * number)
        assert doubled < 4

asyncio.run(main())
"""
    viewer = visit(page_of(cli, program))
    expect(viewer.line("await").locator(".effect")).to_have_text(["doubled = 4"])
    expect(viewer.source.locator(".turns")).to_have_text("turn 3 of 3")
    viewer.press("[")
    expect(viewer.variable("number")).to_contain_text("number = 1")


def test_a_failed_test_names_the_earlier_one_that_may_be_to_blame(cli, visit):
    tests = """
        POLICIES = {"rel": "noopener"}
        def render():
            names = {}
            exec("text = " + repr(POLICIES["rel"]), names)
            return names["text"]
        def test_polluter(): POLICIES["rel"] = "nofollow"
        def test_victim(): assert render() == "noopener"
    """
    cli.write(tests, "test_a.py")
    cli.python("-m", "pytest", "--unstep", "--unstep-pages", status=1)
    viewer = visit(cli.folder / "traces" / "index.html")
    viewer.page.get_by_role("link", name="test_victim").click()
    expect(viewer.why).to_contain_text("A guess: an earlier test changed rel")
    expect(viewer.why).to_contain_text("earlier, in test_a.py::test_polluter")


def test_back_undoes_a_move_and_a_bad_link_says_so(visit, bill):
    viewer = visit(bill)
    viewer.go_to_line("total = 0")
    viewer.go_to_line("RATES.get")
    viewer.page.go_back()
    expect(viewer.current).to_contain_text("total = 0")
    viewer.page.go_back()
    expect(viewer.current).to_contain_text("net * rate")
    lost = visit(bill, "#step=9999")
    expect(lost.page.get_by_text("there is no step 9999")).to_be_visible()
    expect(lost.current).to_contain_text("net * rate")


def test_watches_and_a_history_with_its_plot(visit, bill):
    viewer = visit(bill)
    viewer.go_to_line("return total")
    expect(viewer.watch("sum(prices) + total")).to_contain_text("1120")
    expect(viewer.watch("prices[5]")).to_contain_text("IndexError")
    viewer.variable("total").get_by_text("total").click()
    viewer.why.get_by_role("button", name="History").click()
    expect(viewer.why.get_by_role("listitem").locator("code")).to_have_text(["0", "10", "30", "1030", "1060"])
    expect(viewer.why.get_by_role("img", name="from 0 to 1060")).to_be_visible()
    viewer.why.get_by_role("listitem").filter(has_text="1030").click()
    expect(viewer.current).to_contain_text("total += 1000")
    expect(viewer.variable("sum(prices) + total")).to_contain_text("90")


def test_the_keys_alone_search_follow_a_value_and_show_help(visit, bill):
    viewer = visit(bill)
    for text, line in [("added 3", 'print("added"'), ("rate_o", "def rate_of")]:
        viewer.press("/")
        viewer.page.get_by_label("Files, functions and output").press_sequentially(text)
        viewer.press("Enter")
        expect(viewer.current).to_contain_text(line)
    viewer.press("3", "ArrowDown", "Enter")
    expect(viewer.why.locator(".claim").first).to_have_text("country was 'DE'")
    viewer.press("4", "ArrowDown", "ArrowDown", "ArrowDown", "Enter")
    expect(viewer.current).to_contain_text('bill("DE")')
    viewer.press("?")
    expect(viewer.page.get_by_role("dialog")).to_contain_text("The same move, backward")
    viewer.press("Escape")
    expect(viewer.page.get_by_role("dialog")).to_have_count(0)


def test_the_timeline_has_each_thread_and_scrubs_and_zooms(cli, visit):
    program = """
        import threading

        def work():
            for number in range(3000):
                pass

        worker = threading.Thread(target=work, name="worker")
        worker.start(); worker.join()
    """
    viewer = visit(page_of(cli, program))
    chart, tip = viewer.timeline.get_by_role("img"), viewer.timeline.locator(".tip")
    expect(viewer.timeline.locator(".playhead div")).to_be_visible()
    width = chart.bounding_box()["width"]
    chart.hover(position={"x": width / 2, "y": 86})
    expect(tip).to_contain_text("work, 6,003 steps")
    viewer.page.mouse.down()
    expect(viewer.stack).to_contain_text("worker")
    expect(viewer.step).to_have_value(re.compile(r"^(2,9|3,0)\d\d$"))
    chart.hover(position={"x": width * 0.75, "y": 86})
    viewer.page.mouse.up()
    expect(viewer.step).to_have_value(re.compile(r"^4,[45]\d\d$"))
    for _ in range(3):
        viewer.button("Zoom in").click()
    chart.hover(position={"x": 2, "y": 86})
    expect(tip).to_have_text(re.compile(r"step 4,[34]\d\d$"))


def test_huge_missing_and_uncertain_values_and_tables(cli, visit):
    pytest.importorskip("pandas")
    program = """
        import mmap, numpy, pandas, tempfile

        def main():
            squares = [number * number for number in range(20_000)]
            too_long = [0] * 60_000
            file = tempfile.TemporaryFile()
            file.truncate(4)
            shared = numpy.frombuffer(mmap.mmap(file.fileno(), 4), "u1")
            grid = numpy.arange(600).reshape(300, 2)
            sales = pandas.DataFrame({"city": ["Oslo", "Lima"], "units": [3, 4]}, index=["a", "b"])
            squares[12_345] = -1
            raise ValueError

        main()
    """
    viewer = visit(page_of(cli, program, options=["--max-size", "50000"]))
    viewer.press("Shift+S")
    expect(viewer.variable("squares")).to_contain_text("changed")
    expect(viewer.variable("too_long").locator(".badge")).to_have_text("missing")
    expect(viewer.variable("shared").locator(".badge")).to_have_text("uncertain")
    for name in "Open squares", "10,000 … 19,999", "12,300 … 12,399":
        viewer.button(name).click()
    expect(viewer.variable("12344")).to_have_text(f"12344 = {12344**2}")
    expect(viewer.variable("12345")).to_have_text("12345 = -1changed")

    expect(viewer.variable("sales")).to_have_text("sales = DataFrame[2 x 2](city, units)")
    rows = viewer.page.get_by_role("row")
    viewer.button("Show sales as a table").click()
    expect(rows).to_have_text([re.compile("city.*units.*int64"), "a'Oslo'3", "b'Lima'4"])
    viewer.button("Close").click()
    viewer.button("Show grid as a table").click()
    viewer.button("Last rows").click()
    expect(rows.last.locator("th, td")).to_have_text(["299", "598", "599"])


def test_a_long_search_leaves_the_page_moving_and_can_be_cancelled(cli, visit):
    program = """
        def main():
            items = list(range(20_000))
            for number in range(20_000):
                items[number] = -number
                print("line", number)
            raise ValueError

        main()
    """
    viewer = visit(page_of(cli, program))
    expect(viewer.output).to_contain_text("line 19999")
    # At each of its changes, the whole list is compared and summed.
    viewer.watch("sum(items) > 1e99").get_by_text("False").click()
    searching = viewer.page.locator(".busy", has_text="Finding changes")
    expect(searching).to_be_visible()
    viewer.press("Home")
    expect(viewer.output).to_contain_text("line 0")
    searching.get_by_role("button", name="Cancel").click()
    viewer.why.get_by_role("button", name="History").click()
    expect(viewer.why).to_contain_text("Cancelled.")
    viewer.press("f")
    viewer.variable("number").get_by_text("number").click()
    expect(viewer.why.get_by_role("button", name="History")).to_contain_text("10,000+")


def test_the_mouse_alone_finds_the_bug_of_the_tutorial(cli, repository, visit):
    pytest.importorskip("jsonpatch")
    viewer = visit(page_of(cli, repository / "examples" / "upgrade.py", options=["--include", "jsonpatch"]))
    viewer.output.get_by_text("second ['core', 'search', 'search']").click()
    viewer.button("Open settings").click()
    viewer.variable("'plugins'").get_by_text("'plugins'").click()
    viewer.why.get_by_role("listitem").filter(has_text="subobj.append(value)").first.click()
    expect(viewer.current).to_contain_text("subobj.append(value)")
    expect(viewer.variable("subobj")).to_contain_text("['core', 'search']")
    viewer.variable("subobj").get_by_text("subobj").click()
    expect(viewer.why).to_contain_text('"path": "/plugins", "value": ["core"]')
