"""Recording survives memory that is gone, other tools and a mean machine, or gives up and says so once."""

import os
import shutil
import sys

import pytest
import unstep

# Each leaves `view` over memory that the program could no longer read.
LOSSES = {
    "closed": "pages = mmap.mmap(-1, 9000); view = np.ndarray(9000, 'u1', pages); pages.close()",
    "moved": "data = bytearray(1 << 20); view = np.ndarray(1 << 20, 'u1', data); data.clear()",
    "truncated": """
file = open("data", "w+b"); file.truncate(30_000); view = memoryview(mmap.mmap(file.fileno(), 0))
file.truncate(0)""",
    "protected": "view = memoryview(mmap.mmap(-1, 9000, prot=0))",
    "freed, and still mapped": """
libc = ctypes.CDLL(None); libc.calloc.restype = ctypes.c_void_p; block = ctypes.c_void_p(libc.calloc(1, 64))
view = memoryview((ctypes.c_char * 64).from_address(block.value))
libc.free(block)""",
}
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root may do this")


def warnings_in(done):
    return [line for line in done.stderr.splitlines() if line.startswith("unstep")]


def record(cli, program, *launcher, **how):
    command = (cli.executable, "record", "--quiet", "-o", "run.unstep", cli.write(program))
    return cli.run(*launcher, *command, **how)


@pytest.mark.parametrize("loss", LOSSES)
def test_memory_that_is_gone_is_missing(cli, loss):
    pytest.importorskip("numpy")
    trace = cli.record(f"import ctypes, mmap, numpy as np\n{LOSSES[loss]}\npass\n", status=0)
    assert "Missing" in cli.replay(trace, "goto end", "p view").rpartition("(Pdb) <")[2]


@pytest.mark.parametrize("tool", ["line_profiler", "hunter"])
def test_a_tracer_written_in_c_sees_what_it_would(cli, tool):
    pytest.importorskip(tool)
    program = f"""
        import {tool}
        def work():
            return sum([n for n in range(3)])
        if {tool == "hunter"}:
            with hunter.trace(function="work", action=lambda event: print(event.kind)):
                work()
        else:
            profiler = line_profiler.LineProfiler()
            profiler(work)()
            print([[hits for _, hits, _ in lines] for lines in profiler.get_stats().timings.values()])
    """
    assert record(cli, program).stdout == cli.python("program.py").stdout != ""


@pytest.mark.skipif(sys.version_info < (3, 13), reason="needs _interpreters")
def test_a_subinterpreter_is_not_disturbed_by_patches(cli):
    done = record(
        cli,
        """
        import _interpreters, threading
        other = _interpreters.create()
        job = "print(sum(len(set(map(abs, (n, -n)))) for n in range(100_000)), flush=True)"
        thread = threading.Thread(target=_interpreters.run_string, args=(other, job))
        thread.start()
        while thread.is_alive():
            set().update(map(abs, range(300)))
        _interpreters.destroy(other)
        """,
    )
    assert done.stdout == "100000\n"


def test_lack_of_memory_stops_the_recording_and_not_the_program(cli):
    done = record(
        cli,
        """
        import resource
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (300 << 20),) * 2)
        blocks = [bytearray(1 << 20) for _ in range(220)]
        print(len(blocks))
        """,
    )
    assert (done.stdout, len(warnings_in(done))) == ("220\n", 1)
    assert "memory" in cli.info("run.unstep")["stopped"]
    assert len(unstep.open(cli.folder / "run.unstep")) > 2


@as_root
def test_a_fork_after_setuid_goes_on(cli):
    program = "import os\nos.setuid(65534)\nif not os.fork():\n    os._exit(3)\nprint(os.wait()[1] >> 8)\n"
    done = record(cli, program)
    [child] = cli.info("run.unstep")["children"]
    assert done.stdout == "3\n"
    assert child["trace"] or (child["stopped"] and len(warnings_in(done)) == 1)


def test_a_temporary_folder_that_cannot_be_written_is_not_needed(cli):
    assert record(cli, "print(1)", env={"TMPDIR": "/proc/self"}).stdout == "1\n"
    assert cli.info("run.unstep")["complete"]


def in_namespace(cli, *options):
    command = (shutil.which("unshare") or "false", "--map-root-user", *options)
    if cli.run(*command, "true", status=None).returncode:
        pytest.skip("this machine does not allow namespaces")
    return command


def test_a_child_in_another_pid_namespace_ends(cli):
    command = (*in_namespace(cli, "--pid", "--fork"), sys.executable, "-c", "print(2)")
    assert record(cli, f"import subprocess\nsubprocess.run({command!r})\nprint(3)\n").stdout == "2\n3\n"


def test_it_needs_no_cat(cli):
    hide = ("sh", "-c", 'mount --bind /dev/null /bin/cat && exec "$@"', "sh")
    assert record(cli, "print(1)", *in_namespace(cli, "--mount"), *hide).stdout == "1\n"
    assert cli.info("run.unstep")["complete"]


def test_a_breakpoint_prints_nothing_that_a_test_could_capture(cli):
    cli.write(
        "def test_quiet(capsys):\n    breakpoint()\n    assert capsys.readouterr() == ('', '')\n",
        "test_it.py",
    )
    assert "1 passed" in cli.python("-m", "pytest", "--unstep").stdout


@pytest.mark.skipif(sys.version_info < (3, 14), reason="needs pdb.set_trace_async")
def test_an_asynchronous_breakpoint_does_not_block(cli):
    program = """
        import asyncio, pdb
        async def main():
            await pdb.set_trace_async()
            print(1)
        asyncio.run(main())
    """
    assert record(cli, program).stdout == "1\n"
