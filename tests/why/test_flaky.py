"""A failure is traced to the earlier test that caused it, or to where it parts from a run that passed."""

import json
import re

import pytest

APP = """
    import contextvars, functools, os, threading
    LIMITS = {"rows": 10, "columns": 2}
    MODE = "slow"
    class Registry:
        names = []
    def remember(name, seen=[]):
        return seen
    def fetch():
        return 1
    def zone():
        return os.getenv("APP_ZONE", "north")
    @functools.cache
    def mode():
        return MODE
    ORDER, SEEN, BUFFER = [1, 2], {1}, bytearray(b"a")
    LOCAL, VARIABLE = threading.local(), contextvars.ContextVar("variable", default=1)
    LOCAL.user = "nobody"
    class Settings:
        retries = 3
        @functools.cached_property
        def mode(self):
            return MODE
    SETTINGS = Settings()
    HANDLERS = {}
    os.environ["APP_HOME"] = "here"
"""

SHARED = """
    import pytest
    @pytest.fixture(scope="session")
    def shared():
        return {"rows": 1, "log": []}
"""

POLLUTIONS = {
    "an entry": ("app.LIMITS['rows'] = 0", "app.LIMITS['rows'] == 10"),
    "a deleted key": ("del app.LIMITS['rows']", "app.LIMITS['rows']"),
    "a key that a copy lacks": ("del app.LIMITS['rows']", "app.LIMITS.copy().get('rows')"),
    "a global": ("app.MODE = 'fast'", "app.MODE == 'slow'"),
    "a class's list": (
        "app.Registry.names.append('odd')",
        "'odd' not in app.Registry().names[:1] or app.Registry.names[0] == ''",
    ),
    "a mutable default": ("app.remember('a').append(1)", "not app.remember('b')"),
    "a patch that was never stopped": ("mock.patch('app.fetch', return_value=2).start()", "app.fetch() == 1"),
    "the environment": ("os.environ['APP_ZONE'] = 'south'", "app.zone() == 'north'"),
    "an unset variable": ("del os.environ['APP_HOME']", "os.environ['APP_HOME']"),
    "an empty variable": ("os.environ['APP_DEBUG'] = ''", "'APP_DEBUG' not in os.environ"),
    "the working folder": ("os.chdir(os.pardir)", "open('app.py')"),
    "an added key": ("app.LIMITS['depth'] = 1", "'depth' not in app.LIMITS"),
    "an added item": ("app.Registry.names.append('odd')", "'odd' not in app.Registry.names"),
    "an added member": ("app.SEEN.add(2)", "app.SEEN == {1}"),
    "a dict as a whole": ("app.HANDLERS['a'] = print", "not app.HANDLERS"),
    "a list's order": ("app.ORDER.reverse()", "app.ORDER == [1, 2]"),
    "a buffer": ("app.BUFFER[0] = 0", "app.BUFFER == b'a'"),
    "a deleted attribute": ("del app.Settings.retries", "app.SETTINGS.retries"),
    "a cached property": ("app.SETTINGS.__dict__['mode'] = 'fast'", "app.SETTINGS.mode == 'slow'"),
    "a thread's own": ("app.LOCAL.user = 'root'", "app.LOCAL.user == 'nobody'"),
    "a context variable": ("app.VARIABLE.set(2)", "app.VARIABLE.get() == 1"),
    "a shared fixture's entry": ("shared['rows'] = 0", "shared['rows']"),
    "a shared fixture's list": ("shared['log'].append(1)", "len(shared['log']) == 0"),
    "a module that it imported first": ("import late; late.SIZES['a'] = 0", "late.SIZES['a']"),
}


def hops(values):
    return [hop for value in values for hop in (*value["hops"], *hops(value["inputs"]))]


@pytest.mark.parametrize("name", POLLUTIONS)
def test_the_polluter_is_named_and_no_bystander(cli, name):
    pollution, check = POLLUTIONS[name]
    cli.write(APP, "app.py")
    cli.write("SIZES = {'a': 1}", "late.py")
    cli.write(SHARED, "conftest.py")
    tests = f"""
        import os, app
        from unittest import mock
        def test_polluter(shared):
            {pollution}
        def test_bystander(monkeypatch, shared):
            shared["other"] = app.SETTINGS.other = 1
            app.LIMITS["columns"] += 1
            app.Registry.names.append("other")
            monkeypatch.setattr(app, "MODE", "for a while")
            monkeypatch.setitem(app.LIMITS, "rows", 99)
            monkeypatch.setenv("APP_ZONE", "west")
        def test_victim(shared):
            import late
            assert {check}
    """
    cli.write(tests, "test_app.py")
    printed = cli.python("-m", "pytest", "--unstep", status=1).stdout
    values = json.loads(cli("explain", "--json", "traces/test_app.test_victim.unstep").stdout)["values"]
    blamed = {(hop["test"], hop["line"], hop["source"]) for hop in hops(values) if hop["test"]}
    assert blamed == {("test_app.py::test_polluter", 4, pollution)}, printed
    assert "pytest test_app.py::test_polluter test_app.py::test_victim" in printed


def test_a_cache_that_another_test_filled_is_named_and_last_goes_on_too(cli):
    cli.write(APP, "app.py")
    tests = """
        import app
        def test_filler(monkeypatch):
            monkeypatch.setattr(app, "MODE", "fast")
            app.mode()
            app.LIMITS["rows"] = 1
        def test_victim():
            assert app.mode() == "slow"
    """
    cli.write(tests, "test_app.py")
    printed = cli.python("-m", "pytest", "--unstep", status=1).stdout
    assert "earlier, in test_app.py::test_filler, inferred" in printed, printed
    text = cli.replay("traces/test_app.test_victim.unstep", "last app.LIMITS['rows']", options=["--failure"])
    assert "test_app.py::test_filler wrote it at test_app.py:5" in text


def test_a_value_that_no_test_wrote_is_traced_to_its_import(cli):
    cli.write(APP, "app.py")
    cli.write("import app\ndef test_mode():\n    assert app.MODE == 'fast'", "test_app.py")
    printed = cli.python("-m", "pytest", "--unstep", status=1).stdout
    assert 'app.py:3       MODE = "slow"' in printed and "earlier, at import" in printed


def test_a_fixture_is_named_unless_it_put_the_value_back(cli):
    cli.write(APP, "app.py")
    fixtures = """
        import app, pytest
        @pytest.fixture(scope="module")
        def tidy():
            app.MODE = "fast"
            yield
            app.MODE = "slow"
        @pytest.fixture
        def leaky():
            app.LIMITS["rows"] = 0
        def test_first(tidy, leaky): pass
        def test_last(tidy): pass
    """
    cli.write(fixtures, "test_a.py")
    victims = """
        import app
        def test_rows(): assert app.LIMITS["rows"]
        def test_mode(): assert app.MODE == "fast"
    """
    cli.write(victims, "test_b.py")
    printed = cli.python("-m", "pytest", "--unstep", status=1).stdout
    assert "earlier, in the fixture leaky of test_a.py::test_first" in printed
    (mode,) = json.loads(cli("explain", "--json", "traces/test_b.test_mode.unstep").stdout)["values"]
    assert (mode["hops"][-1]["test"], mode["hops"][-1]["source"]) == (None, 'MODE = "slow"')


def test_the_printed_command_fails_again_from_where_pytest_ran_and_under_xdist(cli):
    cli.write("[pytest]", "pytest.ini")
    (cli.folder / "tests").mkdir()
    tests = "ROWS = [1]\ndef test_polluter(): ROWS.clear()\ndef test_victim(): assert ROWS"
    cli.write(tests, "tests/test_a.py")
    inside = {"cwd": cli.folder / "tests", "status": 1}
    printed = cli.python("-m", "pytest", "--unstep", "-n1", "--tb=no", **inside).stdout
    (command,) = re.findall(r"may be to blame: (.*)", printed)
    assert command == "pytest test_a.py::test_polluter test_a.py::test_victim -n0"
    assert "1 failed, 1 passed" in cli.python("-m", *command.split(), **inside).stdout


def test_what_is_known_of_removed_keys_does_not_grow_with_the_tests(cli):
    tests = """
        import pytest
        LATEST = {}
        @pytest.mark.parametrize("number", range(200))
        def test_replaces(number):
            LATEST.clear()
            LATEST.update({f"{number}.{key}": key for key in range(10)})
        def test_victim():
            assert LATEST["198.3"]
        def test_of_a_key_long_gone():
            assert LATEST["0.3"]
    """
    cli.write(tests, "test_a.py")
    printed = cli.python("-m", "pytest", "--unstep", status=1).stdout
    assert re.findall(r"earlier, in test_a.py::(\S+)", printed) == ["test_replaces[199]"]


def test_where_generated_code_hides_the_trail_what_one_test_left_changed_is_a_guess(cli):
    tests = """
        POLICIES, CALLS = {"link.rel": "noopener", "indent": 2}, 0
        def render():
            global CALLS
            CALLS += 1
            names = {}
            exec("text = " + repr(POLICIES["link.rel"]), names)
            return names["text"]
        def test_first(): render()
        def test_polluter(): POLICIES["link.rel"] = "nofollow"
        def test_bystander():
            POLICIES["indent"] = 4
            render()
        def test_victim(): assert render() == "noopener"
    """
    cli.write(tests, "test_a.py")
    printed = cli.python("-m", "pytest", "--unstep", status=1).stdout
    assert "A guess: an earlier test changed link.rel" in printed
    assert "pytest test_a.py::test_polluter test_a.py::test_victim" in printed
    (leftover,) = json.loads(cli("explain", "--json", "traces/test_a.test_victim.unstep").stdout)["leftovers"]
    assert (leftover["hop"]["line"], leftover["hop"]["certain"]) == (9, False)


def test_a_secret_on_the_polluters_line_is_masked(cli):
    tests = """
        STATE = {}
        def test_polluter():
            STATE["count"] = len(password := "hunter2-Xk93jfQp71")
        def test_victim():
            assert not STATE["count"]
    """
    cli.write(tests, "test_app.py")
    cli.python("-m", "pytest", "--unstep", status=1)
    text = cli("explain", "traces/test_app.test_victim.unstep").stdout
    assert "test_polluter" in text and "Xk93jfQp71" not in text


PROGRAM = """
    import os, time
    started = time.time()
    def width():
        return int(os.environ["WIDTH"])
    def area(height):
        return height * width()
    assert area(2) == 6
"""


def test_two_runs_part_where_the_difference_entered(cli):
    good, bad = (cli.record(PROGRAM, env={"WIDTH": width}) for width in "34")
    difference = json.loads(cli("explain", "--json", bad, "--against", good).stdout)["difference"]
    assert (difference["line"], difference["values"]) == (4, ["4", "3"])
    assert "No difference was found" in cli("explain", bad, "--against", bad).stdout
    assert "another program" in cli("explain", bad, "--against", cli.record("print(1)"), status=1).stderr


CHANCES = {
    "a random choice": """
        import os, random
        random.seed(int(os.environ["RUN"]))
        names = list("abcdefgh")
        chosen = random.choice(names)
        assert chosen == os.environ.get("WANTED", chosen)
    """,
    "the order of tasks": """
        import asyncio, os
        async def put(state, value):
            await asyncio.sleep(0.05 * (str(value) == os.environ["RUN"]))
            state["last"] = value
        async def main(state):
            await asyncio.gather(put(state, 1), put(state, 2))
            assert state["last"] == 1
        asyncio.run(main({}))
    """,
}


@pytest.mark.parametrize("name", CHANCES)
def test_runs_part_where_chance_chose_and_not_where_the_choices_are_written(cli, name):
    good = cli.record(CHANCES[name], env={"RUN": "1"}, status=0)
    bad = cli.record(CHANCES[name], env={"RUN": "2", "WANTED": "none"}, status=1)
    assert json.loads(cli("explain", "--json", bad, "--against", good).stdout)["difference"]["line"] == 4


def test_an_edited_line_is_named_as_such(cli):
    good = cli.record(PROGRAM, env={"WIDTH": "3"})
    bad = cli.record(
        PROGRAM.replace("height *", "height +").replace("import os,", "import os\n    import"),
        env={"WIDTH": "3"},
    )
    text = cli("explain", bad, "--against", good).stdout
    assert "The runs part at program.py:7" in text and "edited. There it is: return height * width()" in text


def test_a_retry_that_passes_is_compared(cli):
    tests = "sizes = iter([0, 5])\ndef test_size():\n    size = next(sizes)\n    assert size"
    cli.write(tests, "test_a.py")
    printed = cli.python("-m", "pytest", "--unstep", "--reruns", "1").stdout
    assert "The runs part at test_a.py:3" in printed and "was 0 here, and 5 in the other run" in printed
