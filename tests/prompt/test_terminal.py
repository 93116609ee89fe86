"""What only a person at a terminal gets."""

import re

import pytest
from prompt.terminal import PROMPT, Terminal

pytestmark = pytest.mark.one_python

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
PROGRAM = """
    class Basket:
        def __init__(self):
            self.contents = []

    def unused():
        return "never"

    basket = Basket()
    for number in range(100):
        basket.contents.append(number)
    output = "a variable"
    assert not basket.contents, "not empty"
"""


@pytest.fixture(scope="module")
def trace(module_cli):
    return module_cli.record(PROGRAM)


@pytest.fixture
def terminal(cli, trace):
    with Terminal(cli, "replay", "--failure", trace) as terminal:
        terminal.expect(PROMPT)
        yield terminal


def test_the_first_screen_says_what_failed_and_what_to_type(cli, trace):
    with Terminal(cli, "replay", trace) as terminal:
        screen = terminal.expect(PROMPT)
        assert "Failed with AssertionError: not empty" in screen
        assert "program.py:12 in <module>" in screen
        assert "Type `failure`" in screen
        assert "`last EXPR`" in screen
        assert screen.endswith("(Pdb 1) ")
        assert terminal.ask("s").endswith("(Pdb 2) ")
        terminal.press("\x04")
        assert terminal.process.wait(60) == 0


def test_history_lasts_from_one_run_to_the_next(cli, trace, terminal):
    assert "198\n" in terminal.ask("p number * 2")
    assert "198\n" in terminal.ask("\x1b[A")
    with Terminal(cli, "replay", "--failure", trace) as later:
        later.expect(PROMPT)
        assert "198\n" in later.ask("\x1b[A")


def test_lines_typed_ahead_are_all_run(terminal):
    terminal.press("p 6 * 7\rp 7 * 8\r")
    assert "\n42\n" in terminal.expect("\n56\n")


@pytest.mark.parametrize(
    ("keys", "answer"),
    [
        ("what\t number", "<class 'int'>"),
        ("p numb\t", "99\n"),
        ("p len(basket.con\t)", "100\n"),
        ("b progr\t10", "program.py:10\n"),
        ("show lis\t", "listsize is 11"),
    ],
)
def test_completion(terminal, keys, answer):
    assert answer in terminal.ask(keys)


def test_colour_unless_it_is_refused(cli, trace, terminal):
    terminal.ask("l")
    assert not COLOUR.search(terminal.raw)
    with Terminal(cli, "replay", trace, env={"NO_COLOR": ""}) as coloured:
        coloured.expect(PROMPT)
        coloured.ask("l")
        assert re.search(r"\x1b\[[0-9;]+mclass\x1b\[0m Basket", coloured.raw)
        coloured.ask("set highlight off")
        before = len(coloured.raw)
        assert "class Basket" in coloured.ask("l .")
        assert not COLOUR.search(coloured.raw, before)


def test_long_lists_are_paged(terminal):
    terminal.press("hits 10, number\r")
    assert terminal.expect("--More--").count("program.py:10") == 23
    terminal.press(" ")
    assert "program.py:10  23\n" in terminal.expect("--More--")
    terminal.press("q")
    assert "program.py:10" not in terminal.expect(PROMPT)
    assert "99\n" in terminal.ask("p number")


def test_a_long_search_shows_progress_and_ctrl_c_cancels_it(terminal):
    here = re.search(PROMPT, terminal.ask("b 10, __import__('time').sleep(0.5)")).group()
    terminal.press("rc\r")
    terminal.expect(r"Searching: step \d+ of \d+")
    terminal.press("\x03")
    answer = terminal.expect(PROMPT)
    assert "*** Cancelled" in answer
    assert answer.endswith(here)
    assert "99\n" in terminal.ask("p number")


def test_ctrl_c_ends_an_evaluation_or_a_half_typed_line(terminal):
    terminal.press(
        "import pathlib, time; pathlib.Path('/dev/tty').write_text('began' * 2); time.sleep(600)\r"
    )
    terminal.expect("beganbegan")
    terminal.press("\x03")
    assert "*** Cancelled" in terminal.expect(PROMPT)
    terminal.press("p numb\x03")
    terminal.expect("--KeyboardInterrupt--\n" + PROMPT)
    assert "99\n" in terminal.ask("p number")


def test_hints(terminal):
    assert "never ran" in terminal.ask("b 6")
    assert "never ran" not in terminal.ask("b 10")
    assert "Did you mean `last`?" in terminal.ask("lsat number")
    assert "`p output` shows the variable" in terminal.ask("output")


def test_a_trace_cannot_command_the_terminal(cli):
    attack = "\x1b]0;owned\x07\x9b2J"
    program = cli.write(f"text = '{attack}'\nprint(text)\nraise ValueError(text)\n", f"{attack}.py")
    with Terminal(cli, "replay", cli.record(program, attack), rows=200) as terminal:
        terminal.expect(PROMPT)
        commands = [
            "l",
            "b 2",
            "c",
            "c",
            "w",
            "print(text)",
            "output",
            "raised",
            "history text",
            "info files",
        ]
        commands += [
            "info program",
            "info source",
            "info frame",
            "disassemble",
            "deparse",
            "eval?",
            "b",
            "b \t",
        ]
        assert all(terminal.ask(command) for command in commands)
        assert r"\x1b]0;owned\x07\x9b2J" in terminal.raw
        assert not re.search("\x1b]|\x9b|owned\x07", terminal.raw)


def test_debug_lets_the_program_use_the_terminal(cli):
    program = cli.write("name = input('Name? ')\nprint('Hello,', name)\n")
    with Terminal(cli, "debug", program) as terminal:
        terminal.expect(r"Name\? ")
        terminal.press("Ada\r")
        assert "Hello, Ada" in terminal.expect(PROMPT)
        assert "'Ada'" in terminal.ask("n;; p name")
