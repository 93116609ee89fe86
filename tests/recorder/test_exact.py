"""Every step and every value in a trace is what live CPython had."""

from pathlib import Path


import pytest

from recorder import generate
from recorder.oracle import assert_exact

PROGRAMS = sorted((Path(__file__).parent.parent / "programs/recorder/exact").glob("*.py"))


@pytest.mark.parametrize("options", [(), ("--instructions",)], ids=["lines", "instructions"])
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_sample_program(cli, program, options):
    if program.stem.startswith("needs_"):
        pytest.importorskip(program.stem.removeprefix("needs_"))
    assert_exact(cli, program, options)


@pytest.mark.parametrize("seed", range(8))
def test_generated_program(cli, seed):
    assert_exact(cli, cli.write(generate.program(seed)))
