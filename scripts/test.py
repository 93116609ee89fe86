"""Run Rust's tests, then the end-to-end tests against a fresh wheel, on one Python or on all.

Pythons are looked for in UNSTEP_PYTHONS (interpreters or folders, separated as in PATH), on PATH and
under pyenv. Other arguments than the options below go to pytest.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from toolchain import (
    ROOT,
    TARGET,
    VERSIONS,
    attempt,
    build_wheel,
    environment,
    find_pythons,
    install_node_packages,
    run,
    say,
    uv,
)

# The prompt is compared with this version's pdb, so it runs the most tests.
MAIN_VERSION = "3.13"
# pytest's exit status when its arguments select no test.
NO_TESTS = 5

# Prints the folder of the libpython that a program can link to, if there is one.
FIND_LIBPYTHON = """
import os, sysconfig
folder, name = map(sysconfig.get_config_var, ["LIBDIR", "LDLIBRARY"])
print(folder if os.path.exists(os.path.join(folder, name)) else "")
"""


def test_rust(pythons: dict[str, Path]) -> None:
    say("cargo test")
    for python in pythons.values():
        if folder := attempt(python, "-c", FIND_LIBPYTHON):
            libraries = os.pathsep.join(filter(None, [folder, os.environ.get("LD_LIBRARY_PATH")]))
            run("cargo", "test", "--locked", "--quiet", PYO3_PYTHON=str(python), LD_LIBRARY_PATH=libraries)
            return
    sys.exit("Rust's tests link to libpython, which no Python here has. On Debian, install python3-dev.")


def prepare(version: str, python: Path, wheel: Path) -> Path:
    """The interpreter of an environment that has the wheel and what the tests need."""
    folder = TARGET / "environments" / version
    interpreter = environment(folder, python) / "python"
    wanted = ("--no-build", "--reinstall-package", "unstep", wheel, "--group", "test")
    run(*uv("pip", "install", "--python", interpreter, *wanted))
    # The tests write no bytecode, so it is made here, except for the large parts that nothing imports.
    # A package may hold a file that this Python cannot compile, which does no harm.
    attempt(
        interpreter, "-m", "compileall", "-qq", "-x", r"site-packages/(.*/)?(tests|debugpy)/", folder / "lib"
    )
    return interpreter


class Batch(NamedTuple):
    """One run of pytest: a Python, and the expression of markers that selects its tests."""

    name: str
    python: Path
    markers: str

    @property
    def report(self) -> Path:
        return TARGET / "reports" / f"{self.name}.xml"

    def run(self, arguments: list[str]) -> int:
        options = ["-q", "-p", "no:cacheprovider", "-p", "skips", f"--junitxml={self.report}"]
        command = [str(self.python), "-m", "pytest", *options, "-m", self.markers, *arguments]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
        )
        say(f"Python {self.name}\n{done.stdout.decode(errors='replace')}")
        return done.returncode


def never_ran(batches: list[Batch]) -> list[str]:
    """The tests that skipped on every Python."""
    skipped: set[str] = set()
    ran: set[str] = set()
    for batch in batches:
        for case in ElementTree.parse(batch.report).iter("testcase"):
            name = ".".join(filter(None, [case.get("classname"), case.get("name")]))
            # A module that skips as a whole is reported under its own name, in place of its tests.
            if case.find("skipped") is None:
                ran.update([name, case.get("classname", "")])
            else:
                skipped.add(name)
    return sorted(skipped - ran)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--python", action="append", choices=VERSIONS, help=f"the version to test [default: {MAIN_VERSION}]"
    )
    which.add_argument(
        "--all", action="store_true", help="test every supported Python, and fail if a test skips on them all"
    )
    options, arguments = parser.parse_known_args()
    os.chdir(ROOT)

    pythons = find_pythons()
    oldest = next(iter(pythons))
    usual = MAIN_VERSION if MAIN_VERSION in pythons else oldest
    versions = list(VERSIONS) if options.all else options.python or [usual]
    if missing := [version for version in versions if version not in pythons]:
        sys.exit(f"Python {', '.join(missing)} was not found. UNSTEP_PYTHONS can name its folder.")
    versions.sort(key=lambda version: version != MAIN_VERSION)

    test_rust(pythons)
    wheel = build_wheel(pythons[oldest])
    # The adapter's tests drive it with a client from npm.
    install_node_packages(ROOT / "tests" / "dap", pythons[oldest])
    shutil.rmtree(TARGET / "reports", ignore_errors=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        say("Installing what the tests need")
        interpreters = list(pool.map(lambda version: prepare(version, pythons[version], wheel), versions))
        os.environ["UNSTEP_TEST_PYTHONS"] = os.pathsep.join(map(str, interpreters))
        batches = [Batch(*each, "not one_python") for each in zip(versions, interpreters, strict=True)]
        batches.append(Batch(f"{versions[0]}, for all versions", interpreters[0], "one_python"))
        say(f"pytest on Python {', '.join(versions)}: each reports when it is done")
        statuses = list(pool.map(lambda batch: batch.run(arguments), batches))

    for batch, status in zip(batches, statuses, strict=True):
        verdict = {0: "passed", NO_TESTS: "no tests"}.get(status, "FAILED")
        say(f"Python {batch.name}: {verdict}")
    if 0 not in statuses or not set(statuses) <= {0, NO_TESTS}:
        sys.exit(1)
    if options.all and (idle := never_ran(batches)):
        sys.exit("These tests skipped on every Python:\n" + "\n".join(idle))


if __name__ == "__main__":
    main()
