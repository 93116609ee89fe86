"""`disassemble` against this Python's `dis`, on a trace that another Python replays if there is one."""

import dis
import os
import re
import runpy
import sys
import sysconfig
from pathlib import Path

# UNSTEP_TEST_EVERY=1 takes every module.
EVERY = int(os.environ.get("UNSTEP_TEST_EVERY", "6"))
MODULES = sorted(filter(Path.exists, Path(sysconfig.get_path("stdlib")).glob("*.py")))[::EVERY]
ROW = re.compile(r" *(?P<line>\d+|--)? +(?P<label>L\d+:|>>)? +(?P<offset>\d+) (?P<text>[A-Z].*)")


def comparable(text):
    """Without addresses, the order of a set, and which characters each Python takes to be printable."""
    text = re.sub(r" at 0x[0-9a-f]+", "", text).encode("ascii", "backslashreplace").decode()
    return sorted(text) if "frozenset({" in text else text


def expected_rows(code):
    for instruction in dis.Bytecode(code):
        text = instruction.opname
        text += "" if instruction.arg is None else f" {instruction.arg}"
        text += f" ({instruction.argrepr})" if instruction.argrepr else ""
        if sys.version_info >= (3, 13):
            line = instruction.line_number if instruction.starts_line else None
            label = instruction.label and f"L{instruction.label}:"
        else:
            line, label = instruction.starts_line, ">>" if instruction.is_jump_target else None
        yield line, label, instruction.offset, comparable(text)


def shown_rows(listing):
    for row in map(ROW.fullmatch, listing.splitlines()[1:]):
        line = None if row["line"] in (None, "--") else int(row["line"])
        yield line, row["label"], int(row["offset"]), comparable(row["text"])


def test_it_agrees_with_dis_on_the_standard_library(cli, programs, pythons):
    program = programs / "bytecode" / "compile_all.py"
    codes = list(runpy.run_path(str(program))["compile_all"](MODULES))
    assert len(codes) > 500
    trace = cli.record(program, *MODULES, options=["--no-redact"], status=0)
    replaying = next(
        (python for python in pythons.values() if python != Path(sys.executable)), sys.executable
    )
    commands = "goto end\n" + "".join(f"disassemble codes[{index}]\n" for index in range(len(codes)))
    output = cli.run(replaying, "-m", "unstep", "replay", trace, stdin=commands, timeout=600).stdout
    listings = re.split(r"^\(Pdb\) ", output, flags=re.MULTILINE)[2:-1]
    for code, listing in zip(codes, listings, strict=True):
        assert list(shown_rows(listing)) == list(expected_rows(code)), code
