"""Each file in transcripts/ is a program, a line of dashes with options, and a conversation about it.

The lines that start with a prompt are typed, and the rest must be printed. `[...]` stands for any text in a
line, and alone on a line for any lines. What differs between Pythons, such as bytecode, is left out that way.
"""

import pdb
import re
import shlex
from pathlib import Path

import pytest

TRANSCRIPTS = sorted(Path(__file__).with_name("transcripts").glob("*.txt"))
PROMPT = r"(?:\(+Pdb\)+|\(com\))"
TYPED = re.compile(rf"^{PROMPT}(?: |$)(.*)\n", re.MULTILINE)


def converse(cli, path):
    """The conversation that the file expects, and the one that took place."""
    program, record, replay, expected = re.split(r"(?m)^--- record(.*)replay(.*)\n", path.read_text())
    trace = cli.record(program, options=shlex.split(record))
    commands = TYPED.findall(expected)
    printed = cli.replay(trace, *commands, options=shlex.split(replay)).replace(f"{cli.folder}/", "")
    typed = iter(commands)
    echoed = re.sub(rf"{PROMPT} ", lambda prompt: (prompt[0] + next(typed, "")).rstrip() + "\n", printed)
    return expected, echoed.removesuffix("(Pdb)\n\n")


def as_pattern(text):
    pattern = re.escape(text).replace(re.escape("\n[...]\n"), r"\n(?:.*\n)*?")
    return pattern.replace(re.escape("[...]"), ".*")


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.stem)
def test_transcript(cli, path):
    expected, printed = converse(cli, path)
    turns = [re.split(rf"(?m)^(?={PROMPT})", text) for text in (expected, printed)]
    for wanted, got in zip(*turns, strict=True):
        assert re.fullmatch(as_pattern(wanted), got), f"expected:\n{wanted}\nprinted:\n{got}"


def test_every_command_beyond_pdb_has_a_transcript(repository):
    page = (
        (repository / "docs" / "commands.md")
        .read_text()
        .split("## Going forward")[1]
        .split("## Command lines")[0]
    )
    documented = {name for name in re.findall(r"(?m)^\| `(\w+\??|(?:info|set) \w+)[ `]", page)}
    documented |= set(re.findall(r"(?m)^\| `((?:info|set) (?!topic|setting)\w+)", page))
    typed = ";; ".join(line for path in TRANSCRIPTS for line in TYPED.findall(path.read_text())).split(";; ")
    beyond = {name for name in documented if not hasattr(pdb.Pdb, f"do_{name}")}
    assert len(beyond) > 50
    assert {name for name in beyond if not any(f"{line} ".startswith(f"{name} ") for line in typed)} == set()
