"""A recorded program does exactly what a plain run does."""

import json
import sys
from pathlib import Path

import pytest
import unstep
from recorder.oracle import late_changes

PROGRAMS = sorted((Path(__file__).parent.parent / "programs/recorder/undisturbed").glob("*.py"))


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_output_and_status_are_those_of_a_plain_run(cli, program):
    plain = cli.python(program, status=None)
    recorded = cli("record", "--quiet", "-o", "run.unstep", program, status=None)
    assert plain.stdout
    assert (recorded.stdout, recorded.stderr) == (plain.stdout, plain.stderr)
    assert recorded.returncode == plain.returncode
    assert len(unstep.open(cli.folder / "run.unstep")) > 5


def test_a_dict_that_loses_its_values_for_lack_of_memory_is_not_read(cli):
    pytest.importorskip("_testcapi")
    trace = cli.record("""
        import _testcapi
        class Point:
            def __init__(self):
                self.x, self.y = 1, 2
        point = Point()
        fields = point.__dict__
        _testcapi.set_nomemory(0, 1)
        try:
            del point
            [0] * 10
        except MemoryError:
            pass
        _testcapi.remove_mem_hooks()
        size = len(fields)
    """)
    last = unstep.open(trace)[-1].frame.globals
    assert len(last["fields"]) == last["size"]


@pytest.mark.parametrize("core", ["ctrace", "pytrace", "sysmon"])
def test_coverage_and_unstep_both_see_everything(cli, programs, core):
    pytest.importorskip("coverage")
    program = cli.write((programs / "recorder/exact/attributes.py").read_text())

    def covered(*launcher):
        cli.run(*launcher, "-m", "coverage", "run", program, env={"COVERAGE_CORE": core})
        cli.python("-m", "coverage", "json", "-q")
        return json.loads((cli.folder / "coverage.json").read_text())["files"]["program.py"]["executed_lines"]

    def steps(trace):
        return [(step.event, step.frame.line) for step in unstep.open(trace)]

    plain = covered(cli.executable.with_name("python"))
    assert covered(cli.executable, "record", "-o", "both.unstep") == plain
    assert steps(cli.folder / "both.unstep") == steps(cli.record(program))
    assert late_changes(cli, "both.unstep") == []


TOOLS = {
    "tracer": ("sys.settrace(tracer)", "sys.settrace(None)"),
    "profiler": ("sys.setprofile(tracer)", "sys.setprofile(None)"),
    "cProfile": ("profile.enable()", "profile.disable()"),
    "monitoring": ("monitor('LINE')", "monitor('NO_EVENTS')"),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_code_that_ran_before_another_tool_came_keeps_its_barriers(cli, tool):
    if tool == "monitoring" and not hasattr(sys, "monitoring"):
        pytest.skip("needs sys.monitoring")
    start, stop = TOOLS[tool]
    trace = cli.record(f"""
        import argparse, cProfile, sys
        def tracer(*_):
            return tracer
        def monitor(event):
            sys.monitoring.get_tool(1) or sys.monitoring.use_tool_id(1, "mine")
            sys.monitoring.set_events(1, getattr(sys.monitoring.events, event))
        def work(number):
            box.own = number
            argparse.Action.__init__(box, [], number)
            return
        box, profile = argparse.Namespace(), cProfile.Profile()
        for _ in range(20_000):  # At first, the audit looks at everything at every step.
            pass
        work(1)
        {start}
        work(2)
        {stop}
        work(3)
    """)
    opened = unstep.open(trace)
    last = (opened[number] for number in range(40_000, len(opened)))
    boxes = [
        step.frame.globals["box"] for step in last if (step.event, step.frame.function) == ("return", "work")
    ]
    assert [(box.own, box.dest) for box in boxes] == [(1, 1), (2, 2), (3, 3)]
    assert late_changes(cli, trace) == []


@pytest.mark.parametrize("call", ["breakpoint()", "pdb.set_trace()", "pdb.Pdb().set_trace()"])
def test_a_breakpoint_does_not_block_and_continue_stops_there(cli, call):
    trace = cli.record(f"import pdb\nx = 1\n{call}\nx = 2\nprint(input())\n", stdin="kept\n", status=0)
    assert "(Pdb) 1\n" in cli.replay(trace, "c", "p x")
