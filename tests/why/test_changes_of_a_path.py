"""`last` and `history` follow an object from before it joined a path, in the order of time."""

import re

JOINED = """
    inner = {"n": 1}
    inner["n"] = 2
    outer = {"inner": inner}
    assert not outer
"""

MADE = """
    def make():
        made = []
        made.append(1)
        return made
    kept = make()
    assert not kept
"""


def ask(cli, source, *commands):
    return cli.replay(cli.record(source), *commands, options=["--failure"])


def test_a_write_from_before_the_object_joined_is_found(cli):
    stops = re.findall(r"program.py\((\d)\)", ask(cli, JOINED, "last outer['inner']['n']", "last", "last"))
    assert stops == ["4", "3", "2", "1"]
    assert re.findall(r"program.py:(\d)  (\d)", ask(cli, JOINED, "history outer['inner']['n']")) == [
        ("1", "1"),
        ("2", "2"),
        ("3", "2"),
    ]


def test_steps_are_in_order(cli):
    listed = [int(step) for step in re.findall(r"(\d+)  program.py:", ask(cli, MADE, "history kept"))]
    visited = [int(step) for step in re.findall(r"step (\d+)", ask(cli, MADE, "last kept", "last", "last"))]
    assert len(listed) > 1 and listed == sorted(listed) == visited[::-1]


def test_the_returned_value_is_followed(cli):
    assert "-> made.append(1)" in ask(cli, MADE, "rs", "rs", "last $_retval")


def test_the_part_that_changed_is_shown(cli):
    text = ask(cli, "items = list(range(500))\nitems[400] = -1\nassert not items", "last items")
    assert "399, 400, 401" in text and "399, -1, 401" in text


def test_an_opaque_object_has_no_address(cli):
    assert "<list_iterator object at 0x>" in ask(cli, "items = iter([1])\nassert not items", "p items")
