"""The prompt, the editor, the Python API and `info` give the same answer to the same question."""

import re

import pytest
import unstep
from query.editor import Editor

pytestmark = pytest.mark.one_python

SHOP = """
    import sys

    class Till:
        def add(self, basket, price):
            basket.append(price)
            return 100 // price

    class Shelf:
        def add(self, item):
            return item

    def prices():
        yield 5
        yield 0

    basket, source = [], prices()
    for price in (5, 0, 20):
        try:
            print("share", Till().add(basket, price))
        except ZeroDivisionError:
            print("free", file=sys.stderr)
    Shelf().add(next(source))
    assert sum(basket) == 0, "not paid"
"""

ENDINGS = {
    "exception": ("raise KeyError('k')", 3),
    "segfault": ("os.kill(os.getpid(), signal.SIGSEGV)", 3),
    "kill": ("os.kill(os.getpid(), signal.SIGKILL)", 3),
    "status": ("os._exit(3)", 3),
    "success": ("pass", None),
}


def step_of(text):
    return int(re.search(r"At step (\d+)", text)[1])


@pytest.mark.parametrize("ending", ENDINGS)
def test_where_to_open(cli, ending):
    statement, line = ENDINGS[ending]
    trace = cli.record(f"import os, signal\ndef end():\n    {statement}\nend()\nafter = 1\n")
    debugger = unstep.Debugger(unstep.open(trace))
    if line is None:
        with pytest.raises(ValueError, match="no failure"):
            debugger.goto_failure()
    else:
        assert debugger.goto_failure().step.frame.line == line
    at_prompt = cli.replay(trace, "info program", options=["--failure"])
    with Editor(cli, trace) as editor:
        assert step_of(at_prompt) == step_of(editor.command("info program")) == debugger.current.number
        assert editor.top_frame["line"] == (line or 1)
        explained = ending not in ("exception", "success")
        for text in (at_prompt, editor.console):
            assert ("No exception is to blame" in text) == explained


@pytest.fixture(scope="module")
def path(module_cli):
    return module_cli.record(SHOP, status=1)


@pytest.fixture(scope="module")
def trace(path):
    return unstep.open(path)


@pytest.fixture
def editor(module_cli, path):
    with Editor(module_cli, path) as editor:
        yield editor


def at_prompt(cli, path, *commands):
    """The answer to the last of some commands that start at the failure."""
    return cli.replay(path, *commands, options=["--failure"]).split("(Pdb) ")[-2]


def test_the_failure(module_cli, path, trace, editor):
    failure = module_cli.info(path)["failure"]
    assert (failure["step"], failure["line"]) == (trace.failure.number, trace.failure.frame.line)
    assert failure["message"] == editor.stop["text"] == "AssertionError: not paid"
    assert f"Failed with {failure['message']}\n" in at_prompt(module_cli, path, "info program")
    details = editor.ask("exceptionInfo", threadId=1)
    assert (details["exceptionId"], details["description"]) == (failure["type"], str(trace.failure.value))


def test_lists(module_cli, path, trace, editor):
    debugger = unstep.Debugger(trace)
    debugger.goto_failure()
    lists = {
        "calls add": [call.step for call in trace.calls("add")],
        "calls program.Shelf.add()": [call.step for call in trace.calls("program.Shelf.add()")],
        "raised": list(trace.raised()),
        "raised ArithmeticError": list(trace.raised("ArithmeticError")),
        "output free": [line.step for line in trace.output("free")],
        "output share": [line.step for line in trace.output("share")],
        "hits program.py:5": list(trace.hits("program.py", 5)),
        "history basket": [change.step for change in debugger.history("basket")],
    }
    assert [len(steps) for steps in lists.values()] == [4, 1, 2, 1, 1, 2, 3, 4]
    printed = module_cli.replay(path, *lists, options=["--failure"]).split("(Pdb) ")[1:-1]
    for (command, steps), text in zip(lists.items(), printed, strict=True):
        assert text == editor.command(command) + "\n"
        rows = [row.split()[:2] for row in text.splitlines()]
        assert rows == [[str(step.number), f"program.py:{step.frame.line}"] for step in steps]


@pytest.mark.parametrize("name", ["Till.add", "program.Till.add", "Till.add()"])
def test_a_function_breakpoint(module_cli, path, trace, editor, name):
    debugger = unstep.Debugger(trace)
    debugger.goto_failure()
    debugger.break_in(name)
    step = debugger.resume(backward=True).step
    assert (step.frame.line, step.frame.locals["price"]) == (5, 20)
    editor.ask("setFunctionBreakpoints", breakpoints=[{"name": name}])
    editor.move("reverseContinue")
    printed = at_prompt(module_cli, path, f"b {name.removesuffix('()')}()", "rc", "info program")
    assert step_of(printed) == step_of(editor.command("info program")) == step.number


def test_a_location_that_cannot_be_stopped_at(cli, path, trace):
    debugger = unstep.Debugger(trace)
    with pytest.raises(ValueError, match="several functions") as ambiguous:
        debugger.break_in("add")
    assert at_prompt(cli, path, "b add()") == f"*** {ambiguous.value}\n"

    codeless = cli.record("if len(''):\n    pass\nelse:\n    pass\n")
    with pytest.raises(ValueError, match="no code") as refused:
        unstep.Debugger(unstep.open(codeless)).break_at("program.py", 3)
    assert at_prompt(cli, codeless, "b 3") == f"*** {refused.value}\n"
    with Editor(cli, codeless) as other:
        source = other.top_frame["source"]
        (answer,) = other.ask("setBreakpoints", source=source, breakpoints=[{"line": 3}])["breakpoints"]
        assert answer["message"] == str(refused.value)


def test_a_change(module_cli, path, trace, editor):
    debugger = unstep.Debugger(trace)
    debugger.goto_failure()
    change = debugger.last("basket")
    when = f"basket changed at step {change.step.number}, program.py:5"
    assert at_prompt(module_cli, path, "last basket").startswith(
        f"{when}\n  old: {change.old}\n  new: {change.new}\n"
    )
    watch = editor.ask("dataBreakpointInfo", name="basket")
    editor.ask("setDataBreakpoints", breakpoints=[{"dataId": watch["dataId"]}])
    assert editor.move("reverseContinue")["text"] == f"{when}: from {change.old} to {change.new}"
