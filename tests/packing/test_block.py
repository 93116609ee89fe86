"""`unstep.record` as a context manager and as a decorator."""

import os

from packing.helpers import functions, last_value


def test_a_block_starts_from_the_state_so_far_and_is_whole_when_it_ends(cli):
    program = """
        import os, unstep
        def before(): pass
        def inside(): items.append(2)
        def after(): pass
        def held(): return os.listdir("/proc/self/fd"), os.listdir("/proc/self/task")
        items, usual = [1], held()
        before()
        for name in ("one.unstep", "two.zip"):
            with unstep.record(name) as recording:
                inside()
                assert held() == usual
                try:
                    os.wait()
                except ChildProcessError:
                    pass
            after()
            print(recording.path.name, len(unstep.open(recording.path)) > 0, "UNSTEP_SESSION" in os.environ)
    """
    done = cli.python(cli.write(program))
    assert (done.stdout, done.stderr) == ("one.unstep True False\ntwo.zip True False\n", "")
    assert functions(cli.folder / "one.unstep") == {"<module>", "inside", "held"}
    assert last_value(cli.folder / "two.zip", "items") == [1, 2, 2]
    assert cli.info("one.unstep")["ending"] == {"how": "running"}


def test_an_exception_that_leaves_the_block_is_the_failure(cli):
    cli.python(cli.write("import unstep\nwith unstep.record('run.unstep', last=50):\n    1 / 0"), status=1)
    failure = cli.info("run.unstep")["failure"]
    assert (failure["type"], failure["line"]) == ("ZeroDivisionError", 3)


def test_each_outermost_call_of_a_decorated_function_is_a_trace(cli):
    program = """
        import asyncio, unstep

        @unstep.record()
        def factorial(n):
            return n * factorial(n - 1) if n else 1

        @unstep.record()
        async def slow():
            await asyncio.sleep(0)
            return 7

        @unstep.record()
        def count():
            yield from range(2)

        print(factorial(3), factorial(4), asyncio.run(slow()), list(count()), factorial.__name__)
    """
    done = cli.python(cli.write(program))
    assert (done.stdout, done.stderr) == ("6 24 7 [0, 1] factorial\n", "")
    names = sorted(os.listdir(cli.folder / "traces"))
    assert names == ["count.unstep", "factorial-2.unstep", "factorial.unstep", "slow.unstep"]
    assert "slow" in functions(cli.folder / "traces/slow.unstep")


def test_a_bad_path_is_an_error_before_the_block_runs(cli):
    done = cli.python("-c", "import unstep\nwith unstep.record('no/run.unstep'): print('ran')", status=1)
    assert (done.stdout, "OSError: cannot write no/run.unstep" in done.stderr) == ("", True)


def test_a_block_inside_a_recording_is_part_of_it(cli):
    program = cli.write("import unstep\nwith unstep.record('inner.unstep'):\n    x = 1\nx = 2")
    assert "being recorded already" in cli("record", "-o", "outer.unstep", program).stderr
    assert last_value(cli.folder / "outer.unstep", "x") == 2
    assert not (cli.folder / "inner.unstep").exists()
