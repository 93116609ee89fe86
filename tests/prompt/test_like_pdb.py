"""With no terminal, the prompt prints what live pdb 3.13 prints for the same commands."""

import ast
import random
import re
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.version_info[:2] != (3, 13), reason="the reference is pdb 3.13")

LIVE_PDB = Path(__file__).with_name("live_pdb.py")
PROGRAMS = Path(__file__).parent.parent / "programs" / "prompt"
STEPS = ["s"] * 14 + ["n"] * 8 + ["r", "unt", "", "u", "u", "d", "s;; s", "s;; p {name}"]
LOOKS = ["w", "a", "l", "l .", "ll", "retval", "b", "display", "p $_retval", "p $_exception"]
LOOKS += ["p {name}", "p {name}", "pp {name}", "whatis {name}", "{name}", "display {name}", "undisplay"]
CHANGES = ["b {line}", "b {line}", "tbreak {line}", "b {function}", "b {line}, {name}", "ignore 1 2"]
CHANGES += ["disable 1", "enable 1", "disable 2", "enable 2", "cl 2", "condition 1 {name}"]
# Long moves soon reach the program's end, so only every other walk has them.
LONG_MOVES = ["r", "unt {line}", "c"]
WALKS = 10


@pytest.fixture(scope="module")
def trace_of(module_cli):
    traces = {}

    def record(program):
        if program not in traces:
            traces[program] = module_cli.record(program)
        return traces[program]

    return record


def answers(text):
    """What follows each prompt, without addresses."""
    return re.sub(r"0?x[0-9a-f]{8,}", "0x", text).split("(Pdb) ")


def compare(cli, program, trace, commands, options=()):
    """Compare up to the program's end, and return how many answers that was."""
    script = "".join(f"{command}\n" for command in commands)
    live = cli.python(LIVE_PDB, program, *options, stdin=script, cwd=program.parent)
    expected = answers(live.stdout)[:-1]
    replayed = answers(cli.replay(trace, *commands, options=options, cwd=program.parent))
    for index, (got, wanted) in enumerate(zip(replayed, expected, strict=False)):
        assert got == wanted, f"answer {index} differs; the commands were {commands}"
    assert len(replayed) > len(expected)
    return len(expected)


@pytest.mark.parametrize("script", sorted(PROGRAMS.glob("*.commands")), ids=lambda path: path.stem)
def test_scripts(cli, trace_of, script):
    program = script.with_name(script.name.split(".")[0] + ".py")
    commands = script.read_text().splitlines()
    compared = compare(cli, program, trace_of(program), commands)
    assert compared > len(commands) * 0.55, "the program ended before the script did"


def random_walk(program, seed):
    pick, tree = random.Random(seed).choice, ast.parse(program.read_text())
    nodes = list(ast.walk(tree))
    statements = ast.Assign | ast.AugAssign | ast.For | ast.If | ast.Raise | ast.Return
    lines = [node.lineno for node in nodes if isinstance(node, statements)]
    names = sorted(
        {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    )
    functions = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    choices = STEPS + LOOKS + CHANGES + LONG_MOVES * (seed % 2)
    shapes = ["b {line}", "c"] + [pick(choices) for _ in range(100)]
    return [shape.format(line=pick(lines), name=pick(names), function=pick(functions)) for shape in shapes]


@pytest.mark.parametrize("name", ["orders", "faults", "streams", "routes"])
def test_random_walks(cli, trace_of, name):
    program = PROGRAMS / f"{name}.py"
    compared = sum(
        compare(cli, program, trace_of(program), random_walk(program, seed)) for seed in range(WALKS)
    )
    assert compared >= 60 * WALKS, "the program ended too early in too many walks"


def test_startup_files_and_command_line(cli):
    program = cli.write("a = 1\nb = 2\nc = 3\nd = 4\n")
    cli.write("alias both p %1, %2\n\n# a comment\np 'home'\n", "home/.pdbrc")
    cli.write("n\nboth a 0\nb 4\ncommands\np 'hit'\nend\n", ".pdbrc")
    assert compare(cli, program, cli.record(program), ["both a b", "c", "n"], ["-c", "n", "-c", "p b"]) == 4


def test_skipped_modules(cli):
    cli.write("def apply(function):\n    value = function()\n    return value\n", "vendor_tools.py")
    program = cli.write("import vendor_tools\ndef one():\n    return 1\nvendor_tools.apply(one)\ndone = 1\n")
    assert (
        compare(cli, program, cli.record(program), ["n", "n"] + ["s", "w"] * 5, ["--skip", "vendor_*"]) == 13
    )


def test_breakpoint_calls(cli):
    program = cli.write("""
        def pause(number):
            breakpoint()
            return number
        pause(1)
        pause(2)
        pause(3)
        done = True
    """)
    commands = ["c", "p number", "n", "n", "n", "c", "w", "c", "p number", "r", "n"]
    assert compare(cli, program, cli.record(program), commands) == len(commands) + 1


def test_source_with_form_feeds_and_another_encoding(cli):
    program = cli.folder / "old.py"
    program.write_bytes(
        b"# coding: latin-1\r\nname = '\xe9'\r\n\x0c\r\n\x0cdef f():\r\n\treturn name\r\nf()\r\n"
    )
    assert compare(cli, program, cli.record(program), ["l", "n", "n", "s", "ll", "r", "source f"]) == 8


def test_post_mortem(cli, trace_of):
    program = PROGRAMS / "chain.py"
    commands = ["w", "a", "p $_exception", "u", "p settings", "l", "u", "u", "d 9", "exceptions"]
    commands += [
        "exceptions x",
        "exceptions 7",
        "exceptions 0",
        "p digits",
        "p $_exception",
        "exceptions",
        "u",
    ]
    commands += ["exceptions 1", "ll", "exceptions 2", "w"]
    live = cli.python(LIVE_PDB, program, "--post-mortem", stdin="\n".join(commands) + "\n").stdout
    replayed = cli.replay(trace_of(program), *commands, options=["--failure"])
    assert replayed == "RuntimeError: no port\n" + live
