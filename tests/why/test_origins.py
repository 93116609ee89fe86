"""Holds `why` on an ordinary trace against the operands in a trace with instructions.

Each program is run twice. In one run the value is a marker, and the instructions show which lines had it as
an operand. In the other every value is equal, so that only the flow of data tells them apart.
"""

import json
import random
import re
from pathlib import Path

import pytest

WAYS = dict(
    block.split("\n", 1) for block in Path(__file__).with_name("ways.txt").read_text().split("\n== ")[1:]
)
MARKER = 987654
VALUES = ["None", "0", "True", "2.5", "'text'", "['new']"]
SEEDS = range(6)


def program(names, origin, decoy):
    definitions, body = [], [f"v0 = {origin}  # origin"]
    for number, name in enumerate(names):
        words = {"FROM": f"v{number}", "TO": f"v{number + 1}", "SAME": decoy, "_N": f"_{number}"}
        text = re.sub(r"\b(?:FROM|TO|SAME)\b|_N\b", lambda word, words=words: words[word[0]], WAYS[name])
        before, _, after = text.rpartition("--\n")
        definitions.append(before)
        body += after.splitlines()
    lines = [*body, f"raise ValueError(v{len(names)})"]
    return (
        "".join(definitions).lstrip("\n")
        + "def main():\n"
        + "".join(f"    {line}\n" for line in lines)
        + "main()\n"
    )


def lines_marked(source, mark):
    return {number for number, line in enumerate(source.splitlines(), 1) if line.endswith(f"# {mark}")}


def lines_with_the_marker(cli, names):
    """Those on which an instruction took the marker itself."""
    trace = cli.record(program(names, MARKER, "0"), options=["--instructions"], status=1)
    assert cli.info(trace)["failure"]["message"] == f"ValueError: {MARKER}"
    rows = map(json.loads, cli("dump", "--json", trace).stdout.splitlines())
    return {
        row["line"]
        for row in rows
        if row["record"] == "opcode" and str(MARKER) in json.dumps(row["operands"])
    }


def hops(cli, names, value):
    source = program(names, value, value)
    answer = json.loads(cli("explain", "--json", cli.record(source, status=1)).stdout)
    return source, [hop for hop in answer["values"][0]["hops"] if hop["file"].endswith("program.py")]


def check(cli, names, value):
    source, found = hops(
        cli, names, VALUES[-1] if any(name.endswith("(identity)") for name in names) else value
    )
    lines = [hop["line"] for hop in found]
    assert lines_marked(source, "hop") <= set(lines), source
    assert not lines_marked(source, "decoy") & set(lines), source
    assert {lines[-1]} == lines_marked(source, "origin"), source
    return source, found


@pytest.mark.parametrize("seed", SEEDS)
def test_mixed_ways_are_followed_along_the_lines_that_had_the_value(cli, seed):
    chance = random.Random(seed)
    names = chance.sample(sorted(WAYS), 4)
    source, found = check(cli, names, chance.choice(VALUES))
    # A line may also move the value inside a container, and then it has only that as an operand.
    had_it = lines_with_the_marker(cli, names) | lines_marked(source, "hop")
    stored = {hop["line"] for hop in found if hop["how"] != "passed" and "reverse" not in hop["source"]}
    assert stored <= had_it, source


@pytest.mark.parametrize("first", range(0, len(WAYS), 5))
def test_every_way_is_followed_past_equal_values(cli, first):
    check(cli, [*WAYS][first : first + 5], VALUES[first // 5 % len(VALUES)])
