"""`unstep record` runs a program as Python would, and puts its trace where it should."""

import os
import stat
import subprocess
import sys
import zipfile

import pytest
from packing.helpers import functions, waits_until

ARGUMENTS = "import sys\nprint(sys.argv[1:], input())\nsys.exit(3)\n"


@pytest.mark.parametrize(
    "target",
    [["app.py"], ["-m", "app"], ["-mapp"], ["-c", ARGUMENTS], ["--", sys.executable, "app.py"], ["app.pyc"]],
    ids=["script", "module", "joined", "code", "command", "pyc"],
)
def test_arguments_input_and_status_pass_through(cli, target):
    cli.write(ARGUMENTS, "app.py")
    cli.python("-c", "import py_compile; py_compile.compile('app.py', 'app.pyc')")
    words = ["-o", "x", "--", "--quiet", "-m", "-mapp", "--help", "b c"]
    done = cli("record", "--quiet", "-o", "run.unstep", *target, *words, stdin="typed\n", status=3)
    assert (done.stdout, done.stderr) == (f"{words} typed\n", "")
    facts = cli.info("run.unstep")
    assert (facts["exit"], facts["complete"]) == (3, True)
    assert facts["steps"] >= 5


def test_the_default_name_overwrites_nothing(cli):
    cli.write("1 / 0", "app.py")
    first, second = (cli("record", "app.py", status=1).stderr.splitlines()[-1] for _ in range(2))
    assert first.endswith("unstep replay --failure traces/app.unstep")
    assert second.endswith("unstep replay --failure traces/app-2.unstep")
    assert sorted(os.listdir(cli.folder / "traces")) == ["app-2.unstep", "app.unstep"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.py"], 2, "cannot open the script missing.py: No such file"),
        (["broken.py"], 1, "SyntaxError"),
        (["-m", "missing"], 1, "No module named missing"),
        (["--", "no-such-program"], 127, "cannot run no-such-program"),
        (["--", "true"], 0, "the command started no Python"),
        (["-m", "this"], 0, "only library code ran"),
        (["--include", "[", "fine.py"], 1, "bad pattern"),
        (["--last", "0", "fine.py"], 2, "--last"),
        ([], 2, "nothing to record"),
    ],
)
def test_a_recording_that_fails_to_start_says_why_and_keeps_the_old_trace(cli, arguments, status, message):
    cli.write("def (", "broken.py")
    cli.write("x = 1", "fine.py")
    old = cli.write("the old trace", "run.unstep")
    before = set(os.listdir(cli.folder))
    done = cli("record", "-o", old, *arguments, status=status)
    assert done.stderr.count(message) == 1
    assert done.stderr.count("unstep: ") <= 1
    assert old.read_text() == "the old trace"
    assert set(os.listdir(cli.folder)) == before


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("missing/run.unstep", "No such file"),
        ("/proc/run.unstep", "cannot write /proc/run.unstep"),
        ("home", "it is a folder"),
        ("x" * 300, "too long"),
        ("program.py", "would overwrite"),
    ],
    ids=["missing", "read-only", "folder", "long", "script"],
)
def test_a_bad_output_is_refused_before_the_program_runs(cli, output, message):
    done = cli("record", "-o", output, cli.write("print('ran')"), status=1)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr


def test_names_need_not_be_utf8(cli):
    cli.write("x = 1", os.fsdecode(b"\xff.py"))
    cli("record", "-o", b"\xfe.unstep", b"\xff.py")
    assert cli.info(b"\xfe.unstep")["complete"]


def test_a_program_that_cleans_the_folder_still_gets_its_trace(cli):
    program = waits_until("glob.glob('traces/*.unstep')") + "import shutil\nshutil.rmtree('traces')"
    cli("record", cli.write(program))
    assert cli.info("traces/program.unstep")["complete"]


def test_the_session_is_private_and_removed(cli):
    temporary = cli.folder / "tmp"
    temporary.mkdir()
    program = "import os\nfolder = os.environ['UNSTEP_SESSION']\nprint(folder, os.stat(folder).st_mode)"
    folder, mode = cli("record", "-c", program, env={"TMPDIR": str(temporary)}).stdout.split()
    assert (os.path.dirname(folder), stat.S_IMODE(int(mode))) == (str(temporary), 0o700)
    assert os.listdir(temporary) == []


def test_a_stale_variable_is_harmless(cli):
    done = cli.python("-c", "print(1)", env={"UNSTEP_SESSION": str(cli.folder / "gone")})
    assert (done.stdout, done.stderr) == ("1\n", "")


def test_an_ordinary_python_imports_nothing_of_unstep(cli):
    assert "unstep" not in cli.python("-c", "import sys; print(list(sys.modules))").stdout


def test_a_python_without_unstep_is_recorded_and_keeps_its_sitecustomize(cli):
    cli.python("-m", "venv", "--without-pip", "other")
    cli.write("import builtins\nbuiltins.CUSTOM = True", "hooks/sitecustomize.py")
    command = [
        "other/bin/python",
        cli.write("import sys, sitecustomize\nprint(sys.path, sitecustomize, CUSTOM)"),
    ]
    env = {"PYTHONPATH": str(cli.folder / "hooks")}
    recorded = cli("record", "--quiet", "-o", "run.unstep", "--", *command, env=env)
    assert (recorded.stdout, recorded.stderr) == (cli.run(*command, env=env).stdout, "")
    assert cli.info("run.unstep")["steps"] >= 4


def test_an_installed_copy_of_the_project_is_the_users_code(cli):
    cli.python("-m", "venv", "--without-pip", "other")
    (site,) = cli.folder.glob("other/lib/*/site-packages")
    for path in ["src/ours/__init__.py", site / "ours/__init__.py"]:
        cli.write("def mine(): pass", path)
    cli.write("def foreign(): pass", site / "theirs.py")
    cli.write("", "pyproject.toml")
    program = "import ours, theirs; ours.mine(); theirs.foreign()"
    cli("record", "-o", "run.unstep", "--", "other/bin/python", "-c", program)
    assert functions(cli.folder / "run.unstep") == {"<module>", "mine"}


def test_pyproject_holds_the_options(cli):
    cli.write('[tool.unstep]\ninclude = ["colorsys"]\nlast = 7', "pyproject.toml")
    trace = cli.record("import colorsys\ncolorsys.rgb_to_hsv(0.1, 0.2, 0.3)")
    assert (cli.info(trace)["steps"], "rgb_to_hsv" in functions(trace)) == (7, True)
    assert cli.info(cli.record("for _ in range(9): pass", options=["--last", "9"]))["steps"] == 9


def test_a_mistake_in_pyproject_is_named(cli):
    cli.write('[tool.unstep]\nlast = "many"', "pyproject.toml")
    message = cli("record", cli.write("x = 1"), status=1).stderr
    assert "pyproject.toml: [tool.unstep]" in message
    assert "`last`" in message


def test_a_zip_holds_the_trace(cli):
    cli("record", "-o", "run.zip", cli.write("x = 1"))
    assert zipfile.ZipFile(cli.folder / "run.zip").namelist() == ["run.unstep"]
    assert cli.info("run.zip")["complete"]


def test_a_pipe_is_written_to_and_not_replaced(cli):
    os.mkfifo(pipe := cli.folder / "pipe")
    with open(cli.folder / "copy", "wb") as copy, subprocess.Popen(["cat", pipe], stdout=copy):
        cli("record", "-o", pipe, cli.write("x = 1"))
    assert pipe.is_fifo()
    assert cli.info("copy")["complete"]
