"""The Python API's lists, and the values that their rows give."""

import pytest
import unstep

PROGRAM = """
    import sys

    class Order:
        def __init__(self):
            self.rate = None

    def divide(a, b=1, *rest, **named):
        unused = a
        return a // b

    def count():
        yield 1

    def fill(rows):
        rows.append("x" * 500)

    order, rows, suspended = Order(), [], count()
    next(suspended)
    for divisor in (2, 0):
        try:
            print("share", end=": ")
            print(divide(6, divisor, 7, unit="m"))
        except ZeroDivisionError:
            print()
            print("none", file=sys.stderr)
    order.rate = 0.19
    del order.rate
    fill(rows)
    import os; sys.stdout.flush(); os._exit(0)
"""


@pytest.fixture(scope="module")
def trace(module_cli):
    return unstep.open(module_cli.record(PROGRAM, status=0))


@pytest.fixture
def debugger(trace):
    debugger = unstep.Debugger(trace)
    debugger.goto(-1)
    return debugger


def test_calls_give_their_arguments_and_how_they_ended(trace):
    returned, raised = trace.calls("divide")
    assert returned.arguments == {"a": 6, "b": 2, "rest": (7,), "named": {"unit": "m"}}
    assert (returned.step.event, returned.outcome, returned.end.value) == ("call", "returned", 3)
    assert (raised.outcome, type(raised.end.value)) == ("raised", ZeroDivisionError)
    assert "divide(a=6, b=2, rest=(7,), named={'unit': 'm'}) -> 3" in repr(returned)
    assert [(call.outcome, call.end) for call in trace.calls("count")] == [("unfinished", None)]


def test_raised_hits_and_output(trace):
    (raised,) = trace.raised()
    assert (raised.frame.function, type(raised.value)) == ("divide", ZeroDivisionError)
    assert (list(trace.raised("ArithmeticError")), list(trace.raised("KeyError"))) == ([raised], [])
    assert [step.frame.locals["b"] for step in trace.hits("program.py", 9)] == [2, 0]
    lines = [(line.step.frame.line, line.stream, line.text) for line in trace.output()]
    assert lines == [(21, "stdout", "share: 3"), (21, "stdout", "share: "), (25, "stderr", "none")]
    assert [line.text for line in trace.output("3")] == ["share: 3"]


def test_a_name_that_the_trace_lacks_is_an_error_at_once(trace):
    for mistake in (
        lambda: trace.calls("absent"),
        lambda: trace.hits("program.py", 2),
        lambda: trace.hits("x", 1),
    ):
        with pytest.raises(ValueError):
            mistake()


def test_a_change_gives_whole_values(debugger):
    change = debugger.last("rows")
    assert (change.old_value, change.new_value) == ([], ["x" * 500])
    assert len(change.new) <= 200
    debugger.goto(-1)
    assert [change.new_value for change in debugger.history("len(rows) + 1")] == [1, 2]


def test_the_text_tells_none_from_no_value(debugger):
    changes = [
        (each.old, each.old_value, each.new, each.new_value) for each in debugger.history("order.rate")
    ]
    assert changes[-3:] == [
        (None, None, "None", None),
        ("None", None, "0.19", 0.19),
        ("0.19", 0.19, None, None),
    ]
