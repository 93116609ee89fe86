"""What all subcommands share: help, mistakes, bad files, and pipes."""

import os
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.one_python

SUBCOMMANDS = ["record", "replay", "debug", "info", "dump", "cut", "dap", "completions"]


@pytest.mark.parametrize("words", [[], *([name] for name in SUBCOMMANDS)], ids=str)
def test_help_has_examples(cli, words):
    assert "Examples:\n  " in cli(*words, "--help").stdout


def test_the_module_is_the_same_program(cli):
    cli.write("raise SystemExit('imported from the current folder')", name="decimal.py")
    trace = cli.record(cli.write("import decimal\nx = decimal.Decimal(5)\npass", name="app/main.py"))
    assert cli.python("-m", "unstep", "--version").stdout == cli("--version").stdout
    assert "Decimal('5')" in cli.python("-m", "unstep", "replay", trace, stdin="n\nn\np x\n").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["recrod"], "'record'"),
        (["info"], "<TRACE>"),
        (["dump", "--jsn", "x"], "'--json'"),
        ([b"\xff\x1b[2J"], ""),
    ],
)
def test_a_mistake_gets_one_message(cli, words, cause):
    done = cli(*words, status=2)
    assert done.stderr.startswith("unstep: ")
    assert cause in done.stderr
    assert "\x1b" not in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize("subcommand", ["info", "dump"])
def test_a_bad_file_gets_one_line_that_names_it(cli, subcommand):
    cli.write("", name="empty.unstep")
    cli.write("print('this is a program, and no recording of one')", name="text.unstep")
    for name, cause in [
        ("absent.unstep", "No such file"),
        ("empty.unstep", "is empty"),
        ("text.unstep", "trace"),
    ]:
        (line,) = cli(subcommand, name, status=1).stderr.splitlines()
        assert line.startswith("unstep: ")
        assert name in line
        assert cause in line


def test_a_file_name_need_not_be_utf8(cli):
    name = b"caf\xe9.unstep"
    cli.record("x = 1").rename(cli.folder / os.fsdecode(name))
    assert cli.info(name)["complete"]


@pytest.mark.parametrize("words", [["dump"], ["dump", "--json"], ["info"], ["info", "--help"]], ids=str)
def test_a_closed_pipe_ends_quietly(cli, words):
    trace = cli.record("for n in range(10_000):\n    pass")
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [cli.executable, *words, trace], stdout=writing, stderr=subprocess.PIPE, check=False
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_with_the_generated_script(cli):
    script = cli.write(cli("completions", "bash").stdout, name="completions.bash")
    ask = 'COMP_WORDS=(unstep replay --fa); COMP_CWORD=2; _unstep unstep --fa replay; echo "${COMPREPLY[@]}"'
    assert cli.run("bash", "-c", f'source "$0"; {ask}', script).stdout == "--failure\n"


def test_a_recorded_pytest_has_nothing_to_warn_of(cli):
    cli.write("def test_nothing(): pass", name="test_it.py")
    strict = "-W", "error::pytest.PytestAssertRewriteWarning"
    assert "1 passed" in cli("record", "-m", "pytest", *strict, "test_it.py").stdout
