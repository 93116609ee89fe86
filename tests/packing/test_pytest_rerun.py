"""`pytest --unstep-rerun` records a second run of each failed test, and changes no result."""

import re
import shlex
from xml.etree import ElementTree

import pytest

SUITE = """
    import itertools, unittest
    import pytest

    runs = itertools.count()
    attempts = itertools.count()
    connections = itertools.count()

    @pytest.fixture(scope="module")
    def broken():
        raise OSError("no database")

    @pytest.fixture(scope="module")
    def slow_to_start():
        assert next(connections)

    @pytest.fixture
    def leaky():
        yield
        raise RuntimeError("left open")

    def test_passes(): pass
    def test_fails(tmp_path):
        total = 2 + len(tmp_path.name[:1])
        assert total == 4, (tmp_path, object())
    def test_errors(broken): pass
    def test_errors_again(broken): pass
    def test_waits(slow_to_start): pass
    def test_waits_again(slow_to_start): pass
    def test_teardown(leaky): pass
    def test_once(): assert next(runs)
    def test_otherwise(): assert 1 / next(attempts) == 2
    @pytest.mark.xfail
    def test_expected(): assert 0
    class TestFresh:
        def test_instance(self):
            self.runs = getattr(self, "runs", 0) + 1
            assert self.runs == 0
    class Case(unittest.TestCase):
        def test_parts(self):
            for part in range(3):
                with self.subTest(part=part):
                    self.assertFalse(part)
    def test_last(): pass
"""


def outcomes(printed):
    return sorted(re.findall(r"^(?:PASSED|FAILED|ERROR|XFAIL|SUBFAIL).*?::\S+", printed, re.MULTILINE))


@pytest.mark.parametrize("options", [[], ["-n1"]])
def test_the_first_result_stands_and_each_failure_that_repeats_has_a_trace(cli, options):
    cli.write(SUITE, "test_a.py")
    command = "-m", "pytest", "-rA", "--junitxml=report.xml", *options
    plain = cli.python(*command, status=1).stdout
    printed = cli.python(*command, "--unstep-rerun", status=1).stdout
    assert outcomes(printed) == outcomes(plain) != []
    assert printed.splitlines()[-1].partition(" in ")[0] == plain.splitlines()[-1].partition(" in ")[0]

    cases = ElementTree.parse(cli.folder / "report.xml").iter("testcase")
    traced = {
        case.get("name") for case in cases if case.find(".//property[@name='unstep_trace']") is not None
    }
    repeats = "fails errors errors_again teardown otherwise instance parts"
    assert traced == {f"test_{name}" for name in repeats.split()}
    assert len(list((cli.folder / "traces").iterdir())) == len(traced)
    assert "3" in cli.replay("traces/test_a.test_fails.unstep", "p total", options=["--failure"])
    assert "total was 3" in printed

    assert re.findall(r"::(\w+)\n  It did not fail", printed) == [
        "test_waits",
        "test_waits_again",
        "test_once",
    ]
    assert re.findall(r"::(\w+)\n.*\n  It failed differently.*assert", printed) == ["test_otherwise"]
    assert printed.count("It failed differently") == 1 and "`pytest --unstep` records" in printed


def test_a_green_suite_starts_no_recording_and_a_red_one_leaves_no_hook(cli):
    tests = """
        import ctypes, os, sys, unstep._native
        def hooks():
            slots = ctypes.pythonapi.PyType_GetSlot
            slots.restype, slots.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_int]
            store_item, deallocate = 3, 52
            tools = [sys.monitoring.get_tool(tool) for tool in range(6)] if hasattr(sys, "monitoring") else []
            patches = [slots(kind, slot) for kind in (list, dict) for slot in (store_item, deallocate)]
            return sys.gettrace(), tools, patches, os.environ.get("UNSTEP_SESSION")
        BEFORE = hooks()
        def test_before(): assert hooks() == BEFORE and not unstep._native.is_recording()
        def test_fails():
            items = []
            items.append(hooks() == BEFORE)
            assert not items
        test_between = test_before
        test_fails_too = test_fails
        test_after = test_before
    """
    cli.write(tests, "test_a.py")
    assert "2 failed, 3 passed" in cli.python("-m", "pytest", "--unstep-rerun", status=1).stdout
    for trace in (cli.folder / "traces").iterdir():
        assert "[False]" in cli.replay(trace, "p items", options=["--failure"])
    assert len(list((cli.folder / "traces").iterdir())) == 2


def test_the_second_run_has_a_time_limit_of_its_own_and_x_still_stops(cli):
    cli.write("import time\ndef test_hangs(): time.sleep(60)\ndef test_next(): pass", "test_a.py")
    printed = cli.python("-m", "pytest", "--unstep-rerun", "--timeout=1", "-x", status=1).stdout
    assert "1 failed in" in printed
    (command,) = re.findall(r"unstep (replay .*)", printed)
    assert "test_hangs" in cli(*shlex.split(command), "-c", "where").stdout


def test_the_suite_goes_on_if_recording_cannot_start(cli):
    tests = """
        import sys
        def test_fails():
            sys.executable = "/nowhere/python"
            assert 0
        def test_next(): pass
    """
    cli.write(tests, "test_a.py")
    printed = cli.python("-m", "pytest", "--unstep-rerun", status=1).stdout
    assert "1 failed, 1 passed" in printed and "some traces are missing: cannot record" in printed
