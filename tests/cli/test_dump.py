import json
import re

import unstep

PROGRAM = """
class Box:
    pass

def fill(box, word):
    box.items = []
    box.items.append(word)
    count = len(box.items)
    del box.items
    return count

sizes = {}
sizes["tea"] = fill(Box(), "\\x1b[2J")
print("done")
sizes["coffee"]
"""


def records(cli, trace):
    return [json.loads(line) for line in cli("dump", "--json", trace).stdout.splitlines()]


def assert_in_order(text, *patterns):
    assert re.search(".*".join(patterns), text, re.DOTALL), text


def test_the_text_reads_like_the_program(cli):
    text = cli("dump", cli.record(PROGRAM)).stdout
    assert "\x1b" not in text
    assert_in_order(
        text,
        r"^.*\n?0 +call +program\.py:0 <module>\n",
        r"\| sizes = \{\}\n",
        r" sizes = dict#\d+\n",
        r"new frame#\d+\(fill\) box=Box#\d+, word='\\x1b\[2J'\n",
        r"line +program\.py:5 fill  \| box\.items = \[\]\n",
        r" Box#\d+\.items = list#\d+\n",
        r" list#\d+\[0:0\] = \['\\x1b\[2J'\]\n",
        r" count = 1\n",
        r" del Box#\d+\.items\n",
        r"return +program\.py:9 fill  -> 1\n",
        r" dict#\d+\['tea'\] = 1\n",
        r" stdout 'done",
        r"exception program\.py:14 <module>  KeyError#\d+\n",
        r"fatal failure KeyError#\d+, raised at step \d+\n",
    )


def test_the_json_has_every_step_and_the_changes_between(cli):
    trace = cli.record(PROGRAM)
    dumped = records(cli, trace)
    steps = [row for row in dumped if row["record"] in ("call", "line", "return", "exception")]
    assert [(row["step"], row["record"], row["line"], row["function"]) for row in steps] == [
        (number, step.event, step.frame.line, step.frame.function)
        for number, step in enumerate(unstep.open(trace))
    ]
    (change,) = [row for row in dumped if row.get("change") == "set_variable" and row["name"] == "count"]
    assert (change["value"], steps[change["step"]]["line"]) == (1, 7)
    assert change["object"] == steps[change["step"]]["frame"]


def test_only_the_text_cuts_values_short(cli):
    trace = cli.record("numbers = list(range(1000))\nword = 'ab' * len(numbers)\npass")
    assert_in_order(cli("dump", trace).stdout, r"15, \.\.\. \(1000 in all\)\]", r"abab'\.\.\. \(2000 bytes\)")
    dumped = records(cli, trace)
    assert list(range(1000)) in [row.get("items") for row in dumped]
    assert "ab" * 1000 in [row.get("text") for row in dumped]


def test_instructions_are_listed_with_their_operands(cli):
    cli("record", "--instructions", "-o", "power.unstep", "-c", "x, y = 2, 3; x **= y")
    text = cli("dump", "power.unstep").stdout
    assert_in_order(text, r"BINARY_OP 21 \(\*\*=\) +2, 3\n", r"STORE_NAME 0 \(x\) +8\n", r" x = 8\n")
    (power,) = [row for row in records(cli, "power.unstep") if row.get("argrepr") == "**="]
    assert (power["record"], power["opname"], power["operands"]) == ("opcode", "BINARY_OP", [2, 3])


def test_an_instruction_with_a_long_argument_is_listed(cli):
    trace = cli.record(
        "\n".join(f"name{number} = {number}.5" for number in range(300)), options=["--instructions"]
    )
    assert len(re.findall(r"STORE_NAME 299 \(name299\) +299\.5\n", cli("dump", trace).stdout)) == 1
