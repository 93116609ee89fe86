"""Each Python process of a run gets a trace, and the first one tells of the others."""

import sys

import pytest
from packing.helpers import eventually, functions, last_value


def traced_children(cli, trace):
    return [child for child in cli.info(trace)["children"] if child["trace"]]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_multiprocessing(cli, method):
    program = """
        import multiprocessing, sys

        def divide(by):
            return 1 / by

        if __name__ == "__main__":
            context = multiprocessing.get_context(sys.argv[1])
            for by in (1, 0):
                process = context.Process(target=divide, args=(by,))
                process.start()
                process.join()
    """
    trace = cli.record(program, method, status=0)
    children = traced_children(cli, trace)
    workers = [child for child in children if "divide" in functions(cli.folder / child["trace"])]
    assert [child["failed"] for child in workers] == [False, True]
    assert all(child["trace"] == f"{trace.stem}.{child['pid']}.unstep" for child in children)
    assert "divide" not in functions(trace)


def test_the_tree_says_how_each_one_ended(cli):
    program = """
        import os, subprocess, sys
        depth = int(sys.argv[1])
        if depth == 2:
            os.kill(os.getpid(), 9)
        subprocess.run([sys.executable, __file__, str(depth + 1)])
    """
    trace = cli.record(program, 0, status=0)
    child, grandchild = traced_children(cli, trace)
    assert (child["parent"], grandchild["parent"]) == (cli.info(trace)["pid"], child["pid"])
    assert (child["failed"], grandchild["failed"]) == (False, True)
    assert cli.info(grandchild["trace"])["exit"] == -9
    assert traced_children(cli, child["trace"]) == [grandchild]


def test_a_shell_that_runs_two_pythons(cli):
    line = '"$0" -c "first = 1"; "$0" -c "second = 1 / 0"'
    done = cli("record", "-o", "run.unstep", "--", "sh", "-c", line, sys.executable, status=1)
    (second,) = traced_children(cli, "run.unstep")
    assert last_value(cli.folder / "run.unstep", "first") == 1
    assert done.stderr.endswith(f"unstep replay --failure {second['trace']}\n")


def test_exec_of_another_python(cli):
    trace = cli.record(
        "import os, sys\nos.execv(sys.executable, [sys.executable, '-c', 'exit(6)'])", status=6
    )
    (successor,) = traced_children(cli, trace)
    assert (cli.info(trace)["ending"]["how"], cli.info(successor["trace"])["exit"]) == ("exec", 6)


def test_a_daemon_does_not_hold_up_the_command_and_is_recorded_to_its_end(cli):
    program = """
        import glob, os, time
        if os.fork() == 0:
            os.closerange(0, 3)
            while not os.path.exists("go"):
                time.sleep(0.02)
            outlived = True
        else:
            while not glob.glob("run0.*.unstep"):
                time.sleep(0.02)
    """
    try:
        (daemon,) = traced_children(cli, cli.record(program, status=0))
    finally:
        cli.write("", "go")
    assert daemon["ending"] is None
    eventually(lambda: cli.info(daemon["trace"])["complete"])
    assert last_value(cli.folder / daemon["trace"], "outlived")
