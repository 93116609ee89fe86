"""What is not captured, or not seen in time, says so."""

import sys

import pytest
import unstep
from recorder.oracle import late_changes

NESTED_LIBRARY_OBJECTS = """
    import string
    chain = "innermost"
    for _ in range(6):
        link = string.Template("")
        link.inner = chain
        chain = link
    del link
"""


def last_globals(trace):
    opened = unstep.open(trace)
    return opened[len(opened) - 1].frame.globals


def test_library_objects_are_followed_to_a_depth_that_an_option_raises(cli):
    cli.write(NESTED_LIBRARY_OBJECTS, "built.py")
    program = "from built import chain\nnear = chain.inner\n"

    def depth(*options):
        value, count = last_globals(cli.record(program, options=["--exclude", "built", *options]))["chain"], 0
        while not isinstance(value, unstep.Missing | str):
            value, count = value.inner, count + 1
        return count, value

    count, rest = depth()
    assert count == 5  # Four from `near`, which is one in.
    assert "--max-depth" in repr(rest)
    assert depth("--max-depth", "6") == (6, "innermost")


def test_an_object_past_the_size_limit_is_missing_for_as_long_as_it_is(cli):
    trace = cli.record(
        "items = [0] * 500\nitems += items\ndel items[1:]\npass\n", options=["--max-size", "900"]
    )
    small, large, shrunk = (step.frame.globals["items"] for step in list(unstep.open(trace))[2:5])
    assert (small, shrunk) == ([0] * 500, [0])
    assert "--max-size" in repr(large)


def test_nesting_a_million_deep_is_captured_and_freed(cli):
    cli.write("nest = 'core'\nfor _ in range(1_000_000):\n    nest = [nest]\n", "built.py")
    program = "import built\nnest = built.nest\ndel built.nest\ndel nest\nprint('freed')\n"
    trace = unstep.open(cli.record(program, options=["--exclude", "built"], status=0))
    value, depth = trace[3].frame.globals["nest"], 0
    while isinstance(value, list):
        value, depth = value[0], depth + 1
    assert (value, depth) == ("core", 1_000_000)


def test_a_write_that_passes_every_barrier_is_found_and_marked_late(cli):
    trace = cli.record("""
        import ctypes
        for _ in range(20_000):
            pass
        def main():
            data = bytearray(b"old")
            address = ctypes.addressof(ctypes.c_char.from_buffer(data))
            ctypes.memmove(address, b"new", 3)
            return 0
        main()
    """)
    opened = unstep.open(trace)
    assert opened[len(opened) - 3].frame.locals["data"] == b"new"
    assert [change["hex"] for _, change in late_changes(cli, trace) if "hex" in change] == [b"new".hex()]


def test_foreign_code_that_changes_an_argument_is_seen_at_once(cli):
    pytest.importorskip("numpy")
    trace = cli.record("""
        import numpy
        deck = list(range(50))
        numpy.random.default_rng(1).shuffle(deck)
        print(deck)
    """)
    assert last_globals(trace)["deck"] != list(range(50))
    assert late_changes(cli, trace) == []


@pytest.mark.skipif(sys.version_info < (3, 13), reason="f_locals is a copy before 3.13")
def test_a_write_to_an_outer_frames_variable_shows_at_once(cli):
    trace = cli.record("""
        import sys
        def meddle():
            sys._getframe(1).f_locals["x"] = 2
            return
        def main(x):
            meddle()
        main(1)
    """)
    inside = [step.frame.back.locals["x"] for step in unstep.open(trace) if step.frame.function == "meddle"]
    assert inside == [1, 1, 2, 2]


STALE = """
    import ctypes, sys, types
    box, items, table, same = types.SimpleNamespace(count=1, kept=1), [1, 1], {"key": 1, 5: 1}, [1]
    def tracer(*_):
        box.count, api, boxed = 2, ctypes.pythonapi, ctypes.py_object
        api.PyList_SetSlice(boxed(items), ctypes.c_ssize_t(0), ctypes.c_ssize_t(1), boxed([2]))
        api.PyDict_Update(boxed(table), boxed({"key": 2, 5: 2, "new": 2}))
    def traced():
        pass
    for _ in range(20_000):
        pass
    sys.settrace(tracer); traced(); sys.settrace(None)
    done = True
"""


@pytest.mark.parametrize(
    "expression",
    ["box.count", "items[0]", "table['key']", "table.get(5)", "len(table) - 1", "sum(items) - 1"],
)
def test_a_value_that_may_be_stale_says_so(cli, expression):
    trace = cli.record(STALE)
    replies = cli.replay(trace, "b 12", "c", f"p {expression}", "goto end", f"p {expression}").split("(Pdb) ")
    assert replies[3].startswith("1\n(uncertain")
    assert replies[5] == "2\n"
    assert "1  (uncertain)" in cli.replay(trace, f"hits 12, {expression}")

    debugger = unstep.Debugger(unstep.open(trace))
    debugger.break_at("program.py", 12)
    debugger.resume()
    with pytest.warns(RuntimeWarning, match="unknown time between steps"):
        assert debugger.evaluate(expression) == 1


@pytest.mark.parametrize(
    ("condition", "uncertain"), [("box.count == 1", True), ("box.count == 2", True), ("box.kept == 1", False)]
)
def test_a_condition_that_reads_a_stale_value_says_so(cli, condition, uncertain, recwarn):
    trace = cli.record(STALE)
    assert ("(uncertain: a condition" in cli.replay(trace, f"b 12, {condition}", "c")) == uncertain

    debugger = unstep.Debugger(unstep.open(trace))
    debugger.break_at("program.py", 12, condition=condition)
    debugger.resume()
    assert [warning.category for warning in recwarn] == [RuntimeWarning] * uncertain


def test_a_module_is_audited_as_it_ends(cli):
    cli.record(STALE)
    cli("record", "-o", "module.unstep", "-m", "program")
    assert unstep.open(cli.folder / "module.unstep")[-1].frame.globals["items"] == [2, 1]


def test_an_unseen_change_leaves_other_parts_certain(cli):
    replies = cli.replay(cli.record(STALE), "b 12", "c", "p box.kept, items[1], same").split("(Pdb) ")
    assert replies[3] == "(1, 1, [1])\n"


def test_arrays_whose_memory_is_not_safe_to_read_are_missing(cli):
    pytest.importorskip("numpy")
    trace = cli.record(
        """
        import numpy as np
        numbers, objects = np.arange(6), np.array([None, "a", 2.5])
        with np.nditer(numbers, ["refs_ok", "buffered"], ["readwrite"], "O", casting="unsafe") as walk:
            for dangling in walk:
                dangling[...] += 1
        field = np.zeros(6, dtype=[("p", "i1"), ("a", "O")])["a"]
        field[:] = np.arange(6)
        spaced, element = objects[::2], next(np.nditer(numbers))
        """,
        status=0,
    )
    found = last_globals(trace)
    assert [type(found[name]) for name in ("dangling", "field")] == [unstep.Missing] * 2
    assert (found["spaced"].tolist(), found["element"].tolist()) == ([None, 2.5], 1)
