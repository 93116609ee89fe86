"""What the tests of recording, slicing and redaction share."""

import contextlib
import functools
import os
import signal
import subprocess
import time
from pathlib import Path

import unstep

TICKING = """
    import itertools, os, time
    for tick in itertools.count():
        if tick == 20:
            print(os.getpid(), flush=True)
        time.sleep(0.002)
"""


@contextlib.contextmanager
def running(cli, *arguments, env=None):
    """`unstep` in a process group of its own, once the program has printed its pid."""
    command = [str(word) for word in (cli.executable, *arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    environment = {**cli.env, **(env or {})}
    # Tests that run in the background inherit an ignored SIGINT.
    interruptible = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command,
        preexec_fn=interruptible,
        cwd=cli.folder,
        env=environment,
        text=True,
        start_new_session=True,
        **pipes,
    ) as launcher:
        try:
            launcher.program = int(launcher.stdout.readline())
            yield launcher
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(launcher.pid, signal.SIGKILL)


def children_of(launcher):
    return Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children").read_text().split()


def packer_of(launcher):
    children = children_of(launcher)
    (packer,) = (pid for pid in children if b"_packer.py" in Path(f"/proc/{pid}/cmdline").read_bytes())
    return int(packer)


def eventually(holds):
    deadline = time.monotonic() + 30
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def waits_until(condition, indent=""):
    """Source for a recorded program that waits for a condition, which may use `os` and `glob`."""
    lines = ["import glob, os, time", f"while not ({condition}):", "    time.sleep(0.01)"]
    return "".join(f"{indent}{line}\n" for line in lines)


def functions(path):
    """The names of the functions that take a step in a trace."""
    return {step.frame.function for step in unstep.open(path)}


def last_value(path, name):
    trace = unstep.open(path)
    return trace[len(trace) - 1].frame.globals[name]
