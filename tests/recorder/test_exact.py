"""Every step and every value in a trace is what live CPython had."""

import sys
from pathlib import Path

import pytest
import unstep
from recorder import generate, generate_flow
from recorder.oracle import assert_exact, late_changes

PROGRAMS = sorted((Path(__file__).parent.parent / "programs/recorder/exact").glob("*.py"))
BOTH_WAYS = pytest.mark.parametrize("options", [(), ("--instructions",)], ids=["lines", "instructions"])


@BOTH_WAYS
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_sample_program(cli, program, options):
    if program.stem.startswith("needs_"):
        pytest.importorskip(program.stem.removeprefix("needs_"))
    if program.stem == "comprehensions" and sys.version_info[:2] == (3, 12):
        pytest.skip("on 3.12 a tracer that reads f_locals sets a class comprehension's variables to None")
    assert_exact(cli, program, options)


@pytest.mark.parametrize("seed", range(8))
def test_generated_program(cli, seed):
    assert_exact(cli, cli.write(generate.program(seed)))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_generated_control_flow(cli, seed):
    assert_exact(cli, cli.write(generate_flow.program(seed)))


@BOTH_WAYS
def test_the_end_of_a_generator_in_a_long_loop(cli, options):
    body = "        if item is None: item = [item, item, item]\n" * 40
    program = f"""
def count(limit):
    yield from range(limit)
def consume(items):
    for item in items:
        if item is not None: continue
{body}
for items in [count(0), count(0), count(3), [1, 2], count(1)]:
    consume(items)
"""
    assert_exact(cli, cli.write(program), options)


@pytest.mark.skipif(sys.version_info < (3, 15), reason="needs lazy imports and frozendict")
@BOTH_WAYS
def test_lazy_imports_and_frozen_dicts(cli, options):
    program = """
        lazy import colorsys
        lazy from fractions import Fraction
        lazy from string import digits
        def use():
            return colorsys.ONE_THIRD
        use()
        half = Fraction(1, 2)
        inner = []
        frozen = frozendict(a=inner, b=frozendict())
        inner.append(frozen)
        table = {frozendict(k=(1, 2)): 3}
    """
    assert_exact(cli, cli.write(program), options)
    trace = cli.record(cli.folder / "program.py")
    asked = "isinstance(frozen, frozendict), table[frozendict(k=(1, 2))], frozen['a'][0] is frozen, table"
    assert "(True, 3, True, {frozendict({'k': (1, 2)}): 3})" in cli.replay(trace, "goto end", f"p {asked}")


@pytest.mark.skipif(sys.version_info < (3, 15), reason="needs lazy imports")
def test_a_lazy_import_is_seen_resolving_through_its_module(cli):
    cli.write("lazy import colorsys\nlazy import sched\n", "tools.py")
    trace = cli.record("import tools\ntools.colorsys\nfrom tools import sched\npass\n")
    assert late_changes(cli, trace) == []
    asked = "p type(tools.colorsys).__name__, type(tools.sched).__name__"
    assert "('module', 'module')" in cli.replay(trace, "goto end", asked)


def test_globals_are_seen_changing_through_a_module_that_no_variable_holds(cli):
    cli.write("limit = 1\ndef read():\n    return limit\n", "settings.py")
    trace = cli.record("""
        from unittest import mock
        from settings import read
        with mock.patch("settings.limit", 2):
            read()
    """)
    assert [step.frame.globals["limit"] for step in unstep.open(trace) if step.frame.function == "read"] == [
        2
    ] * 3
    assert late_changes(cli, trace) == []
