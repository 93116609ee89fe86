"""`unstep.open`, `unstep.Debugger` and the example tool."""

import gzip

import pytest
import unstep

PROGRAM = """
    def add(items, item):
        items.append(item)
        return len(items)

    def main():
        basket = []
        for number in range(3):
            add(basket, number)
        assert len(basket) == 2

    main()
"""


@pytest.fixture(scope="module")
def path(module_cli):
    return module_cli.record(PROGRAM, status=1)


@pytest.fixture
def debugger(path):
    return unstep.Debugger(unstep.open(path))


def place(step):
    return step.event, step.frame.function, step.frame.line


def test_importing_the_package_imports_nothing_else(cli):
    code = "import sys; before = set(sys.modules); import unstep; print(set(sys.modules) - before)"
    assert cli.python("-c", code).stdout.strip() in ("{'unstep'}", "set()")


def test_a_trace_is_a_sequence_of_steps(path):
    trace = unstep.open(path)
    steps = list(trace)
    assert [step.number for step in steps] == list(range(len(trace)))
    assert steps == trace[:] == list(reversed(trace))[::-1]
    assert (trace[-1], trace.complete) == (steps[-1], True)
    assert [step.value for step in steps if place(step)[:2] == ("return", "add")] == [1, 2, 3]
    assert place(trace.failure) == ("exception", "main", 9)
    assert isinstance(trace.failure.value, AssertionError)
    with pytest.raises(IndexError):
        trace[len(trace)]


def test_frames_share_their_values_within_a_step(path):
    step = next(step for step in unstep.open(path) if place(step) == ("line", "add", 3))
    frame = step.frame
    assert frame.file == str(path.with_name("program.py"))
    assert frame.locals == {"items": [0], "item": 0}
    assert frame.locals["items"] is step.frame.back.locals["basket"]
    assert (frame.back.line, frame.back.back.function, frame.back.back.back) == (8, "<module>", None)
    assert "main" in frame.globals and "items" not in frame.globals


def test_a_compressed_trace_opens(path, tmp_path):
    packed = tmp_path / "run.unstep.gz"
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert len(unstep.open(packed)) == len(unstep.open(path))


def test_a_bad_file_is_named_in_the_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"No such file or directory: .*absent"):
        unstep.open(tmp_path / "absent")
    for content in (b"", b"not a trace at all, whatever its name"):
        (tmp_path / "bad.unstep").write_bytes(content)
        with pytest.raises(unstep.TraceError, match=r"bad\.unstep"):
            unstep.open(tmp_path / "bad.unstep")


def test_breakpoints_stop_in_both_directions(debugger):
    number = debugger.break_in("add", condition="item != 1")
    stop = debugger.resume()
    assert (stop.reason, stop.breakpoint, debugger.evaluate("item")) == ("breakpoint", number, 0)
    assert debugger.resume().step.frame.locals["item"] == 2
    assert debugger.resume().reason == "end"
    assert debugger.resume(backward=True).step.frame.locals["item"] == 2
    debugger.clear(number)
    debugger.break_at("program.py", 6, temporary=True)
    assert place(debugger.resume(backward=True).step) == ("line", "main", 6)
    debugger.catch("AssertionError")
    assert place(debugger.resume().step) == ("exception", "main", 9)


def test_moves_follow_the_selected_frame(debugger):
    debugger.break_at("program.py", 2, temporary=True)
    debugger.resume()
    assert place(debugger.step().step) == ("line", "add", 3)
    assert place(debugger.next(backward=True).step) == ("line", "add", 2)
    assert place(debugger.finish().step) == ("return", "add", 3)
    debugger.frame = debugger.frame.back
    assert debugger.evaluate("basket, number") == ([0], 0)
    assert place(debugger.until().step) == ("line", "main", 9)


def test_changes_are_found_across_frames(debugger, path):
    debugger.goto(unstep.open(path).failure.number)
    history = [(place(change.step)[1:], change.new) for change in debugger.history("basket")]
    assert history == [(("main", 6), "[]"), *((("add", 2), str([*range(n)])) for n in (1, 2, 3))]
    change = debugger.last("basket")
    assert (change.old, change.new, change.step) == ("[0, 1]", "[0, 1, 2]", debugger.current)
    debugger.watch("len(items)")
    assert debugger.resume().change.new == "3"


def test_what_an_expression_changes_lasts_until_the_next_move(debugger):
    debugger.break_at("program.py", 9)
    number = debugger.resume().step.number
    debugger.evaluate("basket.clear()")
    assert debugger.evaluate("basket") == []
    debugger.goto(number)
    assert debugger.evaluate("basket") == [0, 1, 2]


def test_mistakes_raise_ordinary_errors(debugger):
    for mistake in (
        lambda: debugger.break_at("program.py", 4),
        lambda: debugger.break_at("other.py", 1),
        lambda: debugger.break_in("nowhere"),
        lambda: debugger.clear(7),
        lambda: debugger.history("nothing"),
    ):
        with pytest.raises(ValueError):
            mistake()
    with pytest.raises(SyntaxError):
        debugger.break_in("add", condition="item ==")
    with pytest.raises(NameError):
        debugger.evaluate("nothing")


def test_the_example_tool(cli, repository, path):
    printed = cli.python(repository / "examples" / "who_changed.py", path, "basket").stdout
    assert printed == "basket = [0, 1, 2]\n     3  add(), line 2\n     1  main(), line 6\n"
