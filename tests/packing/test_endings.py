"""However a run ends, and whatever happens to the packer, the program is unharmed and the trace is honest."""

import os
import resource
import signal
import subprocess

import pytest
from packing.helpers import TICKING, children_of, eventually, last_value, packer_of, running, waits_until

BUSY = """
    import os, random, sys
    print(os.getpid(), flush=True)
    sys.stdin.readline()
    for _ in range(int(sys.argv[1])):
        noise = random.randbytes(1000)
    print("finished")
"""


@pytest.mark.parametrize(
    ("statement", "status", "ending"),
    [
        ("sys.exit(4)", 4, {"how": "exit", "status": 4}),
        ("os._exit(5)", 5, {"how": "exit", "status": 5}),
        ("os.execv('/bin/false', ['false'])", 1, {"how": "exec", "program": "/bin/false"}),
        ("raise KeyboardInterrupt", -2, {"how": "signal", "number": 2}),
        ("os.kill(os.getpid(), 15)", -15, {"how": "signal", "number": 15}),
        ("os.kill(os.getpid(), 9)", -9, {"how": "signal", "number": 9}),
        ("os.kill(os.getpid(), 11)", -11, {"how": "signal", "number": 11}),
    ],
)
def test_every_step_and_the_ending_are_kept(cli, statement, status, ending):
    program = f"import os, sys\nfor n in range(100): pass\nreached = 'the end'\n{statement}"
    trace = cli.record(program, status=status)
    facts = cli.info(trace)
    assert (facts["ending"], facts["complete"]) == (ending, True)
    assert last_value(trace, "reached") == "the end"


def test_the_flight_recorder_outlives_the_program(cli):
    trace = cli.record(
        "import os\nfor n in range(100): pass\nos.kill(os.getpid(), 9)", options=["--last", "5"]
    )
    facts = cli.info(trace)
    assert (facts["steps"], facts["exit"], last_value(trace, "n")) == (5, -9, 99)


@pytest.mark.parametrize("send", [os.kill, os.killpg])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_program_once(cli, send, number):
    program = f"""
        import os, signal
        signal.pthread_sigmask(signal.SIG_BLOCK, [{number}])
        print(os.getpid(), flush=True)
        signal.sigwait([{number}])
        print(signal.sigtimedwait([{number}], 0.3))
    """
    with running(cli, "record", "--quiet", cli.write(program)) as launcher:
        # The third, beside the program and the packer, tells a signal to the group from one to the launcher.
        eventually(lambda: len(children_of(launcher)) == 3)
        send(launcher.pid, number)
        assert (*launcher.communicate(timeout=60), launcher.returncode) == ("None\n", "", 0)


def test_killing_the_group_loses_nothing_and_leaves_nothing(cli):
    (temporary := cli.folder / "tmp").mkdir()
    with running(cli, "record", "-o", "run.unstep", cli.write(TICKING), env={"TMPDIR": str(temporary)}):
        pass
    eventually(lambda: not os.listdir(temporary))
    assert last_value(cli.folder / "run.unstep", "tick") >= 20


@pytest.mark.parametrize(("name", "options"), [("run.zip", []), ("run.unstep", ["--last", "50"])])
def test_killing_the_packer_too_leaves_a_file_that_opens(cli, name, options):
    env = {"TMPDIR": str(cli.folder)}
    with running(cli, "record", *options, "-o", name, cli.write(TICKING), env=env) as launcher:
        eventually(lambda: (cli.folder / name).exists() and cli.info(name)["steps"] >= 50)
        os.kill(packer_of(launcher), signal.SIGKILL)
    assert not cli.info(name)["complete"]
    assert last_value(cli.folder / name, "tick") >= 10


@pytest.mark.parametrize("rounds", [1, 20_000])
def test_a_dead_packer_costs_one_warning(cli, rounds):
    (temporary := cli.folder / "tmp").mkdir()
    with running(cli, "record", cli.write(BUSY), rounds, env={"TMPDIR": str(temporary)}) as launcher:
        os.kill(packer_of(launcher), signal.SIGKILL)
        output, errors = launcher.communicate("go\n", timeout=60)
    assert (output, launcher.returncode, errors.count("\n")) == ("finished\n", 0, 1)
    assert "has died" in errors
    assert os.listdir(temporary) == []


def test_a_full_disk_costs_one_warning(cli):
    with running(cli, "record", "-o", "run.unstep", cli.write(BUSY), 20_000) as launcher:
        eventually(lambda: (cli.folder / "run.unstep").exists() and cli.info("run.unstep")["steps"] > 0)
        resource.prlimit(packer_of(launcher), resource.RLIMIT_FSIZE, (100_000, 100_000))
        output, errors = launcher.communicate("go\n", timeout=60)
    assert (output, launcher.returncode, errors.count("\n")) == ("finished\n", 0, 1)
    assert "run.unstep: File too large" in errors
    assert not cli.info("run.unstep")["complete"]


def test_a_disk_that_fills_at_the_very_end_costs_one_warning(cli):
    done = cli("record", "--quiet", "-o", "/dev/full", cli.write("print('finished')"))
    assert (done.stdout, done.stderr.count("\n")) == ("finished\n", 1)
    assert "No space left" in done.stderr


def test_a_later_session_removes_what_a_killed_one_left(cli):
    (left := cli.folder / "unstep-session-left").mkdir()
    os.utime(left, (0, 0))
    cli.record(waits_until(f"not os.path.exists({str(left)!r})"), env={"TMPDIR": str(cli.folder)}, status=0)
    assert not left.exists()


def test_signals_that_were_ignored_stay_ignored(cli):
    program = cli.write("import signal; print(signal.getsignal(signal.SIGHUP).name)")
    command = ["nohup", cli.executable, "record", program]
    assert subprocess.run(command, cwd=cli.folder, capture_output=True).stdout == b"SIG_IGN\n"
