"""No line makes the prompt panic, hang or leave, wherever it stands."""

import random
import re

import pytest

pytestmark = pytest.mark.one_python

LEAVING = {"quit", "q", "exit", "EOF", "interact", "commands", "clear", "cl", "alias", "macro"}
ARGUMENTS = """
    0 1 -1 3 14 4294967296 9223372036854775807 -9223372036854775807 1e3 x é . * *0 *-2 *4294967296 @ () ,
    : # $ ? ! 1,-9223372036854775807 9223372036854775807,9223372036854775807 *2,*1 :1 faults.py:0
    faults:-1 'é':é check check() check()*é main()*4 number error log[0] $_frame start end on stack line
    events substitute listsize width
"""


@pytest.mark.parametrize("seed", range(3))
def test_every_command_with_odd_arguments(cli, programs, seed):
    trace = cli.record(programs / "prompt" / "faults.py", options=["--instructions"])
    groups = re.findall(r"(?m)^  (.*)", cli.replay(trace, "help"))
    names = sorted({*re.findall(r"[\w?-]+", " ".join(groups)), "s>", "n<", "rs!", "rn+"} - LEAVING)
    chance = random.Random(seed)
    lines = [
        " ".join([chance.choice(names), *chance.sample(ARGUMENTS.split(), chance.randrange(3))])
        for _ in range(1500)
    ]
    assert cli.replay(trace, *lines, "", "!print('still', 'here')").count("still here") == 1


@pytest.mark.parametrize(
    ("encoding", "answer"), [("utf-8-sig", "True"), ("utf-16", "True"), ("cp1252", "line 2 is not UTF-8")]
)
def test_piped_commands_are_decoded_or_refused(cli, encoding, answer):
    trace = cli.record("drink = 'café'")
    (cli.folder / "commands").write_bytes("goto end\r\np drink == 'café'\r\n".encode(encoding))
    done = cli.run("sh", "-c", '"$0" replay "$1" < commands 2>&1', cli.executable, trace, status=None)
    assert answer in done.stdout
