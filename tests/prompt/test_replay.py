"""`unstep replay` and `unstep debug` as commands: options, files of commands, bad input and odd sources."""

import py_compile
import re
import subprocess
import zipfile

import pytest

FAILING = """
    def spoil(items):
        items.append(-1)

    prices = [3]
    spoil(prices)
    print("checking")
    assert min(prices) > 0, prices
"""


@pytest.fixture(scope="module")
def trace(module_cli):
    return module_cli.record(FAILING)


def test_continuing_into_an_uncaught_exception_ends_at_the_failure(cli, trace):
    done = cli("replay", trace, stdin="c\np prices\nexceptions\nundo\nc\nc\np 'still here'\n")
    answers = done.stdout.split("(Pdb) ")
    assert answers[1].startswith(
        "checking\nUncaught exception. Entering post mortem debugging\nAssertionError"
    )
    assert answers[2:4] == ["[3, -1]\n", ">   0 AssertionError([3, -1])\n"]
    assert answers[4] == answers[0]
    assert answers[6].startswith("End of the recording. The program exited with status 1.")
    assert answers[7] == "'still here'\n"


def test_a_trace_without_a_failure_opens_at_its_start(cli):
    done = cli("replay", "--failure", cli.record("x = 1\n"))
    assert "holds no failure" in done.stderr
    assert "-> x = 1" in done.stdout


def test_the_failure_of_a_killed_program_is_its_last_step(cli):
    printed = cli.replay(
        cli.record("import os\nos.kill(os.getpid(), 9)\nunreached = 1\n"), options=["--failure"]
    )
    assert "killed by signal 9" in printed
    assert "-> os.kill(" in printed


def test_a_variable_never_hides_a_move(cli):
    assert "Start of the recording" in cli.replay(cli.record("rc = 1\ndone = rc\n"), "n", "rc")


@pytest.mark.parametrize("content", [None, b"", b"not a trace at all, but long enough"])
def test_a_bad_file_gets_one_message(cli, content):
    if content is not None:
        (cli.folder / "bad.unstep").write_bytes(content)
    done = cli("replay", "bad.unstep", status=1)
    assert re.fullmatch(r"unstep: .*bad\.unstep.*\n", done.stderr)
    assert not done.stdout


def test_a_mistyped_command_is_named_apart_from_pdbs_answer(cli, trace):
    done = cli("replay", trace, stdin="histroy prices\n")
    assert "(Pdb) *** SyntaxError: invalid syntax\n(Pdb)" in done.stdout
    assert done.stderr == "unstep: There is no command `histroy`. Did you mean `history`?\n"


def test_help_explains_every_command_that_it_lists(cli, trace):
    overview = cli.replay(trace, "help").split("(Pdb) ")[1]
    names = re.findall(r"[\w?-]+", " ".join(line for line in overview.splitlines() if line.startswith("  ")))
    answers = cli.replay(trace, *(f"help {name}" for name in names)).split("\n(Pdb) ")[1:-1]
    assert len(answers) == len(names) > 80
    assert all(answer.startswith("      Usage: ") for answer in answers)
    assert "scratch copy" in cli.replay(trace, "help exec")
    assert "where pdb hangs" in cli.replay(trace, "help pdb")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_files_of_commands_as_editors_save_them(cli, trace, encoding, line_end):
    for name in ("home/.pdbrc", ".pdbrc", "extra"):
        (cli.folder / name).write_text(f"p 'é {name}'\n\n# remark\n", encoding=encoding, newline=line_end)
    printed = cli.replay(trace, options=["-c", "p 'last'", "--commands", "extra"])
    assert printed.startswith("'é home/.pdbrc'\n'é .pdbrc'\n'é extra'\n'last'\n> ")


def test_an_error_in_a_file_of_commands_names_its_line(cli, trace):
    cli.write("for n in (1, 2):\n    print(n)\n\np 3;; p nothing\nb 99, (\nq\n", "steps")
    assert cli.replay(trace, "p 'not read'", options=["--commands", "steps"]).splitlines() == [
        *"123",
        "*** steps:4: NameError: name 'nothing' is not defined",
        "*** steps:5: Invalid condition (: SyntaxError: '(' was never closed",
    ]


def test_a_file_of_commands_that_cannot_be_read(cli, trace):
    assert "absent: No such file" in cli("replay", trace, "--commands", "absent", status=1).stderr
    (cli.folder / ".pdbrc").write_bytes(b"n\np '\xe9'\n")
    assert ".pdbrc is not run: line 2 is not UTF-8" in cli("replay", trace).stderr


def test_a_closed_pipe_ends_quietly(cli):
    trace = cli.record("for number in range(50_000):\n    pass\n")
    command = [cli.executable, "replay", trace, "-c", "hits 2", "-c", "hits 2"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=cli.env, **pipes) as process:
        assert b"program.py:2" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


def test_a_slice_and_a_file_cut_short_say_so(cli):
    trace = cli.record("for number in range(100):\n    pass\n")
    cli("cut", trace, "--from", "50", "--to", "60", "-o", "slice.unstep")
    done = cli("replay", "slice.unstep", stdin="rc\n")
    assert "lacks the first 50 steps" in done.stderr
    assert "Start of the recording.\nThis trace is a slice" in done.stdout
    trace.write_bytes(trace.read_bytes()[:-20])
    done = cli("replay", trace, stdin="c\n")
    assert "incomplete" in done.stderr
    assert "End of the recording. This trace is incomplete" in done.stdout


def test_a_change_that_no_line_is_known_to_have_made(cli):
    trace = cli.record("""
        import ctypes
        data = bytearray(b"abc")
        address = ctypes.addressof(ctypes.c_char.from_buffer(data))
        ctypes.memset(address, ord("x"), 1)
        raise ValueError
    """)
    answers = cli.replay(trace, "history data", "last data", options=["--failure"]).split("(Pdb) ")
    assert re.search(r"between steps \d+ and \d+  bytearray\(b'xbc'\)", answers[1])
    assert re.match(r"data changed between steps \d+ and \d+: no line is known", answers[2])


def test_a_nested_prompt_shows_what_its_call_printed(cli, trace):
    assert "((Pdb)) 42\nLEAVING" in cli.replay(trace, "debug print(42)", "c", options=["--trust"])


def test_masked_secrets_are_announced(cli):
    trace = cli.record(
        "import os\nvalue = os.environ['API_TOKEN']\ndone = 1\n", env={"API_TOKEN": "hunter2-hunter2"}
    )
    done = cli("replay", trace, stdin="n;; n;; p value\n")
    assert "Secrets are masked" in done.stderr
    assert "hunter2" not in done.stdout


def test_a_breakpoint_on_an_offset_stops_in_both_directions(cli):
    trace = cli.record("for x in (2, 3):\n    y = x * 5\n", options=["--instructions"])
    offset = re.search(r"(\d+) BINARY_OP", cli.replay(trace, "disassemble"))[1]
    stops = cli.replay(trace, f"b *{offset}", "c", "c", "rc")
    assert re.findall(rf"\*{offset} BINARY_OP .* <- (.*)", stops) == ["2, 5", "3, 5", "2, 5"]


def test_paths_with_blanks_and_quotes(cli):
    trace = cli.record(cli.write("a = 1\nb = 2\n", """my tools/it's, "odd".py"""))
    for location in ["""'''it's, "odd".py''':2""", r'"my tools/it' + "'" + r's, \"odd\".py":2']:
        assert "-> b = 2" in cli.replay(trace, f"b {location}, a", "c")


def test_a_file_is_named_by_any_tail_that_is_not_ambiguous(cli):
    for package in ("shop", "bank"):
        cli.write(f"name = {package!r}\n", f"{package}/rules.py")
    trace = cli.record("import shop.rules, bank.rules\n")
    ambiguous = cli.replay(trace, "b rules.py:1")
    assert re.search(r"\*\*\* .*rules.py", ambiguous)
    assert "shop/rules.py" in ambiguous
    assert "-> name = 'bank'" in cli.replay(trace, "b bank/rules.py:1", "c")
    assert "-> name = 'shop'" in cli.replay(trace, "b shop.rules:1", "c")


def test_code_without_a_file_keeps_its_source(cli):
    with zipfile.ZipFile(cli.folder / "library.zip", "w") as archive:
        archive.writestr("zipped.py", "\ufeffword = 'é'\r\n")
    trace = cli.record("import sys; sys.path.append('library.zip')\nexec('a = 1\\nb = 2')\nimport zipped\n")
    assert "  1  ->\ta = 1\n  2  \tb = 2\n[EOF]" in cli.replay(trace, "n", "s 2", "l")
    assert "  1 B->\tword = 'é'\n[EOF]" in cli.replay(trace, "b zipped:1", "c", "l")


def test_code_without_source_is_disassembled_until_a_local_file_stands_in(cli):
    source = cli.write("", "hidden.py")
    source.write_bytes(b"# coding: latin-1\nword = '\xe9'\n")
    py_compile.compile(source, cli.folder / "hidden.pyc")
    source.rename(cli.folder / "found.py")
    trace = cli.record("import hidden\n")
    answers = cli.replay(trace, "b hidden.py:2", "c", "l", "set substitute hidden.py found.py", "l .").split(
        "(Pdb) "
    )
    assert re.search(r"has no source.*B--> .* LOAD_CONST \d \('é'\)", answers[3], re.DOTALL)
    assert "  2 B->\tword = 'é'\n" in answers[5]


def test_a_substitute_that_differs_is_flagged(cli, module_cli, trace):
    cli.write("edited = True\n", "copy/program.py")
    commands = [f"set substitute {module_cli.folder} copy", "l", f"set substitute {module_cli.folder}", "l ."]
    answers = cli.replay(trace, *commands).split("(Pdb) ")
    assert "differs from the source that ran" in answers[1]
    assert "edited = True" in answers[2]
    assert "def spoil" in answers[4]


def test_debug_records_trusts_and_leaves_nothing(cli):
    cli.write(FAILING)
    (cli.folder / "scratch").mkdir()
    commands = "p spoil([]) or 'ran'\nlast prices\n"
    done = cli("debug", "-c", "c", "program.py", stdin=commands, env={"TMPDIR": str(cli.folder / "scratch")})
    assert done.stdout.count("checking") == 1
    assert "'ran'" in done.stdout
    assert "-> items.append(-1)" in done.stdout
    assert not [*cli.folder.glob("scratch/*"), *cli.folder.glob("traces")]


def test_debug_records_again_with_new_arguments(cli):
    cli.write("import sys\nwords = sys.argv[1:]\nprint(words)\n", "echo.py")
    commands = "b 3\nc\np words\nrun x 'y z'\nc\np words\nrun 'open\nrestart\nc\np words\n"
    answers = cli("debug", "-m", "echo", "-c", "--help", stdin=commands).stdout.split("(Pdb) ")
    assert answers[3] == "['-c', '--help']\n"
    assert answers[6] == answers[10] == "['x', 'y z']\n"
    assert answers[7] == "*** Cannot run 'open: No closing quotation\n"


def test_debug_names_a_missing_script_or_a_syntax_error(cli):
    assert "absent.py" in cli("debug", "absent.py", status=1).stderr
    cli.write("x = (\n")
    assert "SyntaxError" in cli("debug", "program.py", status=1).stderr
