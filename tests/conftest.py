"""Fixtures that run the `unstep` installed beside the Python that runs the tests."""

import itertools
import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent


class CommandLine:
    """Runs unstep in a folder of its own, with a home folder that holds no settings."""

    executable = Path(sys.executable).with_name("unstep")

    def __init__(self, folder):
        self.folder = folder
        self.numbers = itertools.count()
        home = folder / "home"
        home.mkdir(exist_ok=True)
        self.env = {
            **os.environ,
            "HOME": str(home),
            "NO_COLOR": "1",
            "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONHASHSEED": "0",
        }

    def run(self, *command, stdin="", cwd=None, env=None, timeout=120, status=0):
        """Run any command, and check its exit status unless `status` is None."""
        done = subprocess.run(
            [word if isinstance(word, bytes) else str(word) for word in command],
            input=stdin,
            cwd=cwd or self.folder,
            env={**self.env, **(env or {})},
            timeout=timeout,
            capture_output=True,
            encoding="utf-8",
            errors="backslashreplace",
            check=False,
        )
        assert "unstep: internal error" not in done.stderr, done.stderr
        assert status in (None, done.returncode), f"status {done.returncode}\n{done.stdout}\n{done.stderr}"
        return done

    def __call__(self, *arguments, **how):
        return self.run(self.executable, *arguments, **how)

    def python(self, *arguments, **how):
        return self.run(sys.executable, *arguments, **how)

    def write(self, text, name="program.py"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def record(self, program, *arguments, options=(), status=None, **how):
        """Record a program, given as a path or as source text, and return the new trace's path."""
        script = self.write(program) if isinstance(program, str) else program
        trace = self.folder / f"run{next(self.numbers)}.unstep"
        done = self("record", "--quiet", *options, "-o", trace, script, *arguments, status=status, **how)
        assert trace.exists(), done.stderr
        return trace

    def replay(self, trace, *commands, options=(), **how):
        """What the prompt prints when it reads these commands from standard input."""
        return self("replay", *options, trace, stdin="".join(f"{line}\n" for line in commands), **how).stdout

    def info(self, trace):
        return json.loads(self("info", "--json", trace).stdout)


@pytest.fixture
def cli(tmp_path):
    return CommandLine(tmp_path)


@pytest.fixture(scope="module")
def module_cli(tmp_path_factory):
    """The same as `cli`, for a fixture that records once for a whole module."""
    return CommandLine(tmp_path_factory.mktemp("module"))


@pytest.fixture(scope="session")
def repository():
    return TESTS.parent


@pytest.fixture(scope="session")
def programs():
    return TESTS / "programs"


@pytest.fixture(scope="session")
def pythons():
    """The interpreter of each environment that has unstep installed, by version, such as "3.11"."""
    listed = filter(None, os.environ.get("UNSTEP_TEST_PYTHONS", "").split(os.pathsep))
    ask = "import sys; print(*sys.version_info[:2], sep='.', end='')"
    return {
        subprocess.check_output([python, "-c", ask], text=True): Path(python)
        for python in [*listed, sys.executable]
    }
