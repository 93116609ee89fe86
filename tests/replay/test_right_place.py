"""A trace opens at the right failure, in the right process, with the source that ran."""

import re
import sys
from pathlib import Path

import pytest

PYTEST = ("-m", "pytest", "-q", "-p", "no:cacheprovider")


def opening(cli, trace, *commands):
    """The source line at which `--failure` opens, and then what each command prints."""
    first, *answers = cli.replay(trace, *commands, options=["--failure"]).split("(Pdb) ")
    return [first.rpartition("-> ")[2].strip(), *(answer.strip() for answer in answers[: len(commands)])]


def traces(cli):
    return sorted(cli.folder.rglob("*.unstep"))


@pytest.mark.parametrize("raising", ["raise ERROR", "failing()"])
def test_an_exception_that_is_raised_twice_opens_at_the_last_raise(cli, raising):
    trace = cli.record(f"""
        from unittest.mock import Mock
        ERROR = ValueError("too big")
        failing = Mock(side_effect=ERROR)
        def store(size):
            {raising}
        try: store(5)
        except ValueError: pass
        store(9)
    """)
    assert opening(cli, trace, "p size") == [raising, "9"]


@pytest.mark.parametrize(
    "ending",
    [
        "try: work()\nexcept KeyError as error: raise error",
        "import concurrent.futures as it\nit.ThreadPoolExecutor().submit(work).result()",
    ],
)
def test_an_exception_that_is_only_passed_on_opens_where_it_began(cli, ending):
    assert opening(cli, cli.record("def work():\n    return {}['a']\n" + ending)) == ["return {}['a']"]


def test_the_members_of_groups_are_listed_and_can_be_reached(cli):
    trace = cli.record("""
        def caught(number):
            try: return {0: 1 // number}[number]
            except Exception as error: return error
        raise ExceptionGroup("outer", [caught(0), ExceptionGroup("inner", [caught(7)])])
    """)
    _, listing, _, first, _, second = opening(
        cli, trace, "exceptions", "exceptions 0.0", "p number", "exceptions 0.1.0", "p number"
    )
    assert re.findall(r"^[> ]*([\d.-]+) (\w+)", listing, re.M) == [
        ("0", "ExceptionGroup"),
        ("0.0", "ZeroDivisionError"),
        ("-", "ExceptionGroup"),
        ("0.1.0", "KeyError"),
    ]
    assert (first, second) == ("0", "7")


@pytest.mark.parametrize(
    ("handler", "line"),
    [("sys.exit(2)", "int('eighty')"), ("print(error)", "int('eighty')"), ("pass", "sys.exit(2)")],
)
def test_an_error_status_leads_to_an_exception_only_if_the_program_reported_it(cli, handler, line):
    program = f"import sys\ntry:\n    int('eighty')\nexcept ValueError as error:\n    {handler}\nsys.exit(2)"
    trace = cli.record(program)
    assert opening(cli, trace) == [line]
    assert cli.info(trace)["failure"] is None


DOCTEST = '''
    def half(number):
        """
        >>> half(5)
        2.5
        >>> half(8)
        4
        """
        return number // 2
'''


def test_a_doctest_with_the_wrong_output_says_what_was_expected(cli):
    cli.write(DOCTEST, "halves.py")
    cli("record", "-o", "run.unstep", "-m", "doctest", "halves.py", status=1)
    cli.python(*PYTEST, "--unstep", "--doctest-modules", "--doctest-continue-on-failure", status=1)
    assert len(traces(cli)) == 2
    for trace in traces(cli):
        assert opening(cli, trace) == ["half(5)"]
        assert cli.info(trace)["failure"]["message"] == "AssertionError: the doctest expected 2.5, but got 2"


@pytest.mark.parametrize("options", [(), ("-n", "1")])
@pytest.mark.parametrize("name", ["test_broken.py", "conftest.py"])
def test_an_error_in_collection_leaves_a_trace(cli, name, options):
    if options and name == "conftest.py":
        name = "inner/conftest.py"
    cli.write("def test_fine(): pass", "inner/test_fine.py")
    cli.write("SIZES = {'s': 1}\nLARGE = SIZES['l']", name)
    done = cli.python(*PYTEST, "--unstep", *options, status=None)
    [trace] = traces(cli)
    assert f"unstep replay --failure traces/{trace.name}" in done.stdout + done.stderr
    assert opening(cli, trace, "p SIZES") == ["LARGE = SIZES['l']", "{'s': 1}"]


def test_a_failed_tests_trace_shows_the_test(cli):
    cli.write("def test_total():\n    prices = [1, 2]\n    assert sum(prices) == 4", "test_sum.py")
    cli.python(*PYTEST, "--unstep", status=1)
    [trace] = traces(cli)
    _, where, variables, everything, end = opening(cli, trace, "where", "info locals", "backtrace", "c")
    assert re.fullmatch(r"\.\.\. \d+ frames of pytest, which `backtrace` lists", where.splitlines()[0])
    assert len(where.splitlines()) == 3 < everything.count("/_pytest/")
    assert variables == "prices = [1, 2]"
    assert "still running" not in end + cli("info", trace).stdout
    assert cli.info(trace)["ending"] == {"how": "running"}


def test_a_test_that_runs_in_a_fork_leaves_a_trace(cli):
    conftest = """
        import os
        from _pytest.runner import runtestprotocol
        def pytest_runtest_protocol(item):
            if os.fork() == 0:
                runtestprotocol(item, log=False)
                os._exit(0)
            os.wait()
            return True
    """
    cli.write(conftest, "conftest.py")
    cli.write("def test_good(): pass\ndef test_bad():\n    size = 3\n    assert size == 4", "test_sum.py")
    cli.python(*PYTEST, "--unstep", status=None)
    [trace] = traces(cli)
    assert opening(cli, trace, "p size") == ["assert size == 4", "3"]


def test_the_status_of_a_run_under_xdist_is_not_its_workers(cli):
    cli.write("def test_bad(): assert 0", "test_bad.py")
    said = cli("record", "-o", "run.unstep", *PYTEST, "-n", "1", status=1).stderr
    assert "the program exited with status 1. A process that it started exited with status 0" in said
    assert "the one that started it exited with status 1" in cli.replay("run.unstep", "goto end", "c")


def test_a_workers_failure_is_not_passed_off_as_the_test_runners_own(cli):
    pytest.importorskip("django")
    pytest.importorskip("tblib")
    cli.write("INSTALLED_APPS = []", "settings.py")
    case = "class {}(SimpleTestCase):\n    def test(self):\n        n = {}\n        self.assertEqual(n, 3)\n"
    cli.write(
        "from django.test import SimpleTestCase\n" + case.format("A", 2) + case.format("B", 3), "test_a.py"
    )
    cli("record", "-o", "run.unstep", "-m", "django", "test", "--settings=settings", "--parallel=2", status=1)
    failed = [trace for trace in traces(cli) if cli.info(trace)["failure"]]
    assert [opening(cli, trace, "p n") for trace in failed] == [["self.assertEqual(n, 3)", "2"]]


def test_a_function_that_joblib_sends_to_a_worker_is_recorded_with_its_source(cli):
    pytest.importorskip("joblib")
    cli.record("""
        from joblib import Parallel, delayed
        def square(side):
            return side * side
        Parallel(n_jobs=2)(delayed(square)(side) for side in (11, 12))
    """)
    hits = "".join(cli.replay(trace, "hits program.py:3, side") for trace in traces(cli))
    assert sorted(re.findall(r"program.py:3  (\d+)", hits)) == ["11", "12"]


def test_the_servers_of_multiprocessing_leave_no_trace(cli):
    cli.record("""
        import multiprocessing
        def work(): return 1
        if __name__ == "__main__":
            process = multiprocessing.get_context("forkserver").Process(target=work)
            process.start()
            process.join()
    """)
    assert sorted("-> 1" in cli.replay(trace, "calls work") for trace in traces(cli)) == [False, True]


def test_a_file_that_was_edited_after_its_import_says_so(cli):
    cli.write("def gross(net):\n    return net * 2", "tax.py")
    program = """
        import pathlib, tax, unstep
        pathlib.Path("tax.py").write_text("def gross(net):\\n    return net * 30")
        pathlib.Path("fresh.py").write_text("def one(): return 1")
        with unstep.record("run.unstep"):
            import fresh
            tax.gross(fresh.one())
    """
    cli.python(cli.write(program))
    done = cli("replay", "run.unstep")
    assert re.findall(r"may differ from the code that ran: (.*)", done.stdout + done.stderr) == [
        str(cli.folder / "tax.py")
    ]


def test_a_program_on_standard_input_has_its_source(cli):
    program = "import sys\nassert sys.stdin.read() == ''\nshare = 12 // 0\n"
    cli("record", "-o", "run.unstep", "--", sys.executable, stdin=program, status=1)
    assert opening(cli, "run.unstep") == ["share = 12 // 0"]


def test_the_cell_magic_records_a_cell_with_the_source_of_earlier_ones(cli):
    pytest.importorskip("IPython")
    program = r"""
        from IPython import InteractiveShell
        shell = InteractiveShell.instance()
        shell.run_cell("%load_ext unstep\ndef share(people):\n    return 12 // people", store_history=True)
        assert shell.run_cell("%%unstep good.unstep\nsize = 4\nshare(size)").result == 3
        assert not shell.run_cell("%%unstep\nshare(size - 4)").success
    """
    said = cli.python(cli.write(program)).stderr
    assert "unstep replay --failure " in said
    assert opening(cli, "traces/cell.unstep", "p people") == ["return 12 // people", "0"]
    assert "-> size = 4" in cli.replay("good.unstep", "b share", "c", "up", "rn")


def test_a_template_has_its_own_lines_and_names(cli):
    pytest.importorskip("flask")
    cli.write("<ul>\n{% for people in tables %}\n  <li>{{ 12 // people }}</li>\n{% endfor %}", "page.html")
    trace = cli.record("""
        from jinja2 import Environment, FileSystemLoader
        Environment(loader=FileSystemLoader(".")).get_template("page.html").render(tables=[4, 0])
    """)
    assert opening(cli, trace, "p people") == ["<li>{{ 12 // people }}</li>", "0"]


def test_a_file_is_found_by_its_real_path_and_through_its_link(cli):
    real = cli.write("def inches(feet):\n    return feet * 12", "lib/units.py")
    (cli.folder / "app").mkdir()
    (cli.folder / "link").symlink_to("lib")
    trace = cli.record("import sys\nsys.path.insert(0, 'app/../link')\nimport units\nunits.inches(3)")
    assert [Path(file).relative_to(cli.folder).as_posix() for file in cli.info(trace)["sources"]] == [
        "link/units.py",
        "program.py",
    ]
    for name in (real, "lib/units.py", "link/units.py"):
        assert "-> return feet * 12" in cli.replay(trace, f"b {name}:2", "c")
