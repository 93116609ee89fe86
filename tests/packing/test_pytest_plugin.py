"""`pytest --unstep` keeps one trace for each test that fails, and nothing else."""

import os
import re
import shlex
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
import unstep
from packing.helpers import eventually, functions, waits_until

SUITE = """
    import unittest
    import pytest

    @pytest.fixture(scope="session")
    def stock():
        stock = {"apples": 3}
        stock["pears"] = -1
        return stock

    @pytest.fixture(scope="module")
    def broken():
        raise OSError("no database")

    @pytest.fixture
    def basket():
        yield []

    @pytest.fixture
    def leaky():
        yield
        raise RuntimeError("left open")

    def test_passes(stock):
        stock["apples"] -= 1

    def test_fails(stock, basket):
        assert stock["pears"] >= 0

    def test_errors(broken): pass
    def test_errors_again(broken): pass
    def test_teardown(leaky): pass

    @pytest.mark.xfail
    def test_expected(): assert 0

    def test_skips(): pytest.skip()

    @pytest.mark.parametrize("text", ["../a/b", "../a:b", "x" * 400, "$(touch y)"])
    def test_awkward(text):
        assert not text

    class Old(unittest.TestCase):
        def test_unit(self):
            self.assertEqual(1, 2)
"""


def run_pytest(cli, *arguments, plugins=(), status=1):
    """Run pytest with only the plugins named, and return its output and the facts of each trace."""
    loaded = [word for plugin in ("unstep.pytest_plugin", *plugins) for word in ("-p", plugin)]
    env = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = cli.python("-m", "pytest", *loaded, "-p", "no:cacheprovider", *arguments, env=env, status=status)
    paths = sorted(cli.folder.glob("traces/*"))
    return done.stdout, [{**cli.info(path), "path": path} for path in paths]


def by_test(traces):
    return {facts["test"].split("::")[-1]: facts for facts in traces if facts["test"]}


@pytest.fixture(scope="module", params=["alone", "xdist"])
def suite(request, module_cli, tmp_path_factory):
    cli = type(module_cli)(tmp_path_factory.mktemp(request.param))
    cli.write(SUITE, "test_shop.py")
    workers = ["-n", "2"] if request.param == "xdist" else []
    output, traces = run_pytest(cli, "--unstep", "--junitxml=junit.xml", *workers, plugins=["xdist.plugin"])
    return cli, output, traces


def test_only_failures_and_errors_leave_traces_that_open_at_the_raise(suite):
    _, _, traces = suite
    failures = sorted((facts["failure"]["function"], facts["failure"]["type"]) for facts in traces)
    assert failures == [
        *[("broken", "OSError")] * 2,
        ("leaky", "RuntimeError"),
        *[("test_awkward", "AssertionError")] * 4,
        ("test_fails", "AssertionError"),
        ("test_unit", "AssertionError"),
    ]
    assert all(facts["complete"] for facts in traces)


def test_a_trace_has_its_fixtures_and_no_other_test(suite):
    cli, _, traces = suite
    trace = by_test(traces)["test_fails"]["path"]
    assert functions(trace) == {"stock", "basket", "test_fails"}
    assert 'stock["pears"] = -1' in cli.replay(trace, "last stock['pears']", options=["--failure"])


def test_the_summary_and_junit_name_each_trace(suite):
    cli, output, traces = suite
    commands = [shlex.split(line) for line in output.splitlines() if line.startswith("  unstep replay")]
    paths = [facts["path"] for facts in traces]
    assert sorted(cli.folder / command[-1] for command in commands) == paths
    properties = ElementTree.parse(cli.folder / "junit.xml").findall(".//property[@name='unstep_trace']")
    assert sorted(element.get("value") for element in properties) == sorted(map(str, paths))


def test_what_other_tests_did_to_a_shared_fixture_is_there_and_blamed_on_no_line(cli):
    cli.write(SUITE, "test_shop.py")
    _, (facts,) = run_pytest(cli, "--unstep", "-k", "passes or fails")
    assert unstep.open(facts["path"])[facts["failure"]["step"]].frame.locals["stock"] == {
        "apples": 2,
        "pears": -1,
    }
    assert "between steps" in cli.replay(facts["path"], "last stock['apples']", options=["--failure"])


def test_without_the_flag_or_a_failure_nothing_is_left(cli):
    cli.write("import sys\ndef test_a(): assert 'unstep._native' not in sys.modules", "test_a.py")
    run_pytest(cli, status=0)
    # A test that runs for long has a trace on the disk before it ends.
    slow = waits_until("glob.glob('traces/*.unstep')", indent="    ")
    cli.write(f"def test_slow():\n{slow}def test_b(): pass", "test_a.py")
    assert "unstep" not in run_pytest(cli, "--unstep", status=0)[0].split("collected")[1]
    assert sorted(os.listdir(cli.folder)) == ["home", "test_a.py"]


def test_a_folder_that_cannot_be_written_is_a_usage_error(cli):
    done = cli.python("-m", "pytest", "--unstep", "--unstep-dir", "/proc/traces", status=4)
    assert "unstep: cannot write /proc/traces" in done.stderr


def test_each_attempt_of_a_flaky_test_is_kept(cli):
    cli.write("tries = []\ndef test_flaky():\n    tries.append(1)\n    assert len(tries) == 3", "test_a.py")
    arguments = ["--unstep", "--reruns", "2", "--junitxml=junit.xml"]
    output, traces = run_pytest(cli, *arguments, plugins=["pytest_rerunfailures"], status=0)
    assert len(traces) == output.count("unstep replay") == 3
    assert all(str(facts["path"]) in (cli.folder / "junit.xml").read_text() for facts in traces)


def test_asyncio_and_coverage(cli):
    program = """
        import asyncio, pytest
        @pytest.mark.asyncio
        async def test_later():
            await asyncio.sleep(0)
            assert 1 == 2
            unreached = True
    """
    cli.write(program, "test_a.py")
    plugins = ["pytest_asyncio.plugin", "pytest_cov.plugin"]
    output, (facts,) = run_pytest(cli, "--unstep", "--cov=.", "--cov-report=term-missing", plugins=plugins)
    assert facts["failure"]["line"] == 5
    assert ["test_a.py", "6", "1", "83%", "6"] in [line.split() for line in output.splitlines()]


@pytest.mark.parametrize("method", ["signal", "thread"])
def test_a_test_that_is_killed_for_hanging(cli, method):
    cli.write("import time\ndef test_hangs():\n    while True:\n        time.sleep(0.01)", "test_a.py")
    cli.python("-m", "pytest", "--unstep", "--timeout=1", f"--timeout-method={method}", status=1)
    trace = cli.folder / "traces/test_a.test_hangs.unstep"
    eventually(lambda: trace.exists() and cli.info(trace)["complete"])
    assert functions(trace) == {"test_hangs"}


def test_a_test_that_crashes_its_worker(cli):
    cli.write("import os\ndef test_crashes():\n    os.kill(os.getpid(), 9)\ndef test_b(): pass", "test_a.py")
    output, (facts,) = run_pytest(
        cli, "--unstep", "-n", "1", "--junitxml=junit.xml", plugins=["xdist.plugin"]
    )
    assert facts["test"] == "test_a.py::test_crashes"
    assert "traces/test_a.test_crashes.unstep" in output
    assert str(facts["path"]) in (cli.folder / "junit.xml").read_text()


def test_the_children_of_a_failed_test_are_kept(cli):
    program = """
        import subprocess, sys, pytest
        @pytest.mark.parametrize("by", [1, 0, 2])
        def test_tool(by):
            subprocess.run([sys.executable, "-c", f"1 / {by}"], check=True)
    """
    cli.write(program, "test_a.py")
    _, traces = run_pytest(cli, "--unstep")
    (child,) = by_test(traces)["test_tool[0]"]["children"]
    assert (len(traces), child["failed"]) == (2, True)
    assert cli.info(cli.folder / "traces" / child["trace"])["failure"]["type"] == "ZeroDivisionError"


def test_a_whole_recorded_run_opens_at_the_failed_test(cli):
    cli.write(
        "def test_a():\n    breakpoint()\n    print('captured')\ndef test_b():\n    assert 0", "test_a.py"
    )
    done = cli("record", "-o", "run.unstep", "-m", "pytest", status=1)
    assert "PDB" not in done.stdout
    assert "captured" not in done.stdout
    assert cli.info("run.unstep")["failure"]["function"] == "test_b"


@pytest.mark.one_python
def test_a_file_is_named_in_any_script_apart_from_other_cases_and_without_secrets(cli):
    program = """
        import pytest
        def test_合計(): assert 0
        @pytest.mark.parametrize("method", ["get", "GET"])
        def test_parse(method): assert 0
        @pytest.mark.parametrize("password", ["plum7Otter9"])
        def test_login(password): assert 0
    """
    cli.write(program, "test_a.py")
    run_pytest(cli, "--unstep", "--unstep-dir=~/kept")
    names = {path.stem.removeprefix("test_a.test_") for path in cli.folder.glob("home/kept/*")}
    assert names == {"合計", "parse-get", "parse-GET-2", "login-redacted-1"}


@pytest.mark.parametrize("options", [["--unstep"], ["--unstep", "-n1"], ["--unstep-rerun"], []])
def test_each_failure_gets_a_page_and_the_index_keeps_its_text_as_text(cli, options):
    tests = """
        import pytest
        @pytest.mark.parametrize("word", ["<b>#?", "fine"])
        def test_word(word):
            assert word == "fine", "<script>alert(1)</script>"
    """
    cli.write(tests, "test_a.py")
    printed = cli.python("-m", "pytest", "--unstep-pages", *options, status=1).stdout
    assert "traces/index.html" in printed
    index = (cli.folder / "traces/index.html").read_text()
    assert "test_word[&lt;b&gt;#?]" in index and "&lt;script&gt;alert" in index and "<script" not in index
    (link,) = re.findall(r'href="(.*?)"', index)
    assert "<b>#?" in cli.replay(f"traces/{unquote(link)}", "p word", options=["--failure"])


def test_an_index_that_is_not_ours_is_kept(cli):
    cli.write("def test_a(): assert 0", "test_a.py")
    cli.write("mine", "index.html")
    printed = cli.python("-m", "pytest", "--unstep-pages", "--unstep-dir=.", status=1).stdout
    assert "is not unstep's" in printed and (cli.folder / "index.html").read_text().strip() == "mine"
