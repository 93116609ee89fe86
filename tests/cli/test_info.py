import platform
import re
import sys
import time

FAILING = """
def check(name):
    print("checking")
    raise LookupError(f"no {name}")

check("\\x1b[2J\\x9b")
"""


def test_it_reports_the_run_and_its_failure(cli):
    before = time.time()
    trace = cli.record(FAILING, "a b")
    facts, program = cli.info(trace), str(cli.folder / "program.py")
    assert facts["failure"] == {
        "type": "LookupError",
        "message": "LookupError: no \x1b[2J\x9b",
        "fatal": True,
        "step": 6,
        "file": program,
        "line": 3,
        "function": "check",
    }
    assert (facts["steps"], facts["complete"], facts["exit"], facts["test"]) == (10, True, 1, None)
    assert (facts["python"], facts["command"][1:]) == (platform.python_version(), [program, "a b"])
    assert (facts["sources"], facts["bytes"]) == ([program], trace.stat().st_size)
    assert facts["output_bytes"] >= len("checking\n")
    assert before <= facts["started"] <= facts["started"] + facts["seconds"] <= time.time()

    text = cli("info", trace).stdout
    assert f"{program} 'a b'\n" in text
    assert "failure    LookupError: no \\x1b[2J\\x9b\n" in text
    assert f"raised at step 6, {program}:3 in check\n" in text
    assert not re.search("[\x1b\x9b]", text + cli("info", "--json", trace).stdout)


def test_a_signal_is_a_negative_status(cli):
    trace = cli.record("import os\nos.kill(os.getpid(), 9)")
    facts = cli.info(trace)
    assert (facts["exit"], facts["ending"], facts["failure"]) == (-9, {"how": "signal", "number": 9}, None)
    assert "killed by signal 9 (SIGKILL)" in cli("info", trace).stdout


def test_the_process_tree_shows_which_one_failed(cli):
    source = """
        import subprocess, sys
        depth = int(sys.argv[1])
        assert depth < 2
        subprocess.run([sys.executable, __file__, str(depth + 1)])
    """
    trace = cli.record(source, "0")
    tree = cli("info", trace).stdout.partition("processes")[2].splitlines()[:3]
    assert re.fullmatch(r" {2}\d+  this trace", tree[0])
    assert re.fullmatch(
        rf" {{13}}\d+  exited with status 0  \S+\.unstep  {re.escape(sys.executable)} \S+ 1", tree[1]
    )
    assert re.fullmatch(r" {15}\d+  exited with status 1  FAILED  \S+\.unstep  .* 2", tree[2])


def test_it_says_how_much_was_masked(cli):
    source = "import os\nprint(os.environ['API_TOKEN'])"
    env = {"API_TOKEN": "hunter2-hunter2-hunter2"}
    assert re.search(
        r"redaction  on: \d+ secrets? masked in \d+ place", cli("info", cli.record(source, env=env)).stdout
    )
    assert "redaction  off" in cli("info", cli.record(source, env=env, options=["--no-redact"])).stdout


def test_a_cut_file_is_incomplete_and_a_flipped_byte_is_an_error(cli):
    trace = cli.record("for n in range(100_000):\n    square = n * n")
    whole = trace.read_bytes()
    trace.write_bytes(whole[: len(whole) * 3 // 4])
    assert cli.info(trace)["complete"] is False
    assert "incomplete" in cli("info", trace).stdout

    middle = len(whole) // 2
    trace.write_bytes(whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
    assert "damaged" in cli("info", trace, status=1).stderr
