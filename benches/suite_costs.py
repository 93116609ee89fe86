"""What recording costs on the test suites of real packages, and what questions cost on their traces."""

import os
import statistics
import tarfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import Bench, Run, limit, megabytes, milliseconds, row, table, times
from toolchain import environment

RELEASES = {"jinja2": "3.1.6", "pyflakes": "4.1.0"}
PYTEST = "-m", "pytest", "-q", "-p", "no:cacheprovider"
# A suite that is run often has its bytecode cached, which leaves less for recording to hide behind.
CACHED = {"PYTHONDONTWRITEBYTECODE": ""}
QUESTIONS = ["calls visit_For", "b jinja2/compiler.py:1201"]


def fetch(bench: Bench, python: Path, package: str) -> Path:
    """Unpack a release's source, and install it editable."""
    release = RELEASES[package]
    bench.run(python, "-m", "pip", "download", "--no-deps", "--no-binary", package, f"{package}=={release}")
    with tarfile.open(bench.folder / f"{package}-{release}.tar.gz") as archive:
        archive.extractall(bench.folder, filter="data")
    project = bench.folder / f"{package}-{release}"
    environment(python.parent.parent, python, "--editable", project)
    return project


def slowdowns(
    bench: Bench, baseline: Callable[[], Run], ways: dict[str, Callable[[], Run]]
) -> dict[str, float]:
    """Each way's median, against the mean of the plain runs just before and after it."""
    ratios, before = defaultdict(list), baseline().seconds
    for _ in range(bench.runs):
        for name, way in ways.items():
            seconds, after = way().seconds, baseline().seconds
            ratios[name].append(2 * seconds / (before + after))
            before = after
    return {name: statistics.median(found) for name, found in ratios.items()}


def suites(bench: Bench) -> None:
    """Jinja2's and pyflakes' tests with `--unstep`, `--unstep-rerun` and `--cov`, and recorded whole"""
    python = bench.environment("pytest", "pytest-cov", "pytest-xdist", "trio", "markupsafe", "pip")
    for package, release in RELEASES.items():
        project = fetch(bench, python, package)
        run = partial(bench.run, python, *PYTEST, cwd=project, limit=600, status=0, **CACHED)
        result = run().output.splitlines()[-1]
        ways: dict[str, Callable[[], Run]] = {
            "--unstep": partial(run, "--unstep"),
            "--cov": partial(
                run, f"--cov={package}", "--cov-report=", f"--cov-config={os.devnull}", COVERAGE_CORE="ctrace"
            ),
            "--unstep-rerun": partial(run, "--unstep-rerun"),
            "whole": partial(bench.record, python, *PYTEST, cwd=project, limit=600, status=0, **CACHED),
        }
        found = slowdowns(bench, run, ways)
        found |= slowdowns(bench, partial(run, "-n2"), {"-n 2": partial(run, "-n2", "--unstep")})

        table(f"{package} {release} on Python {bench.version} ({result})", "figure", "measured", "limit")
        holds = found["--unstep"] <= min(1.7, found["--cov"])
        row("`pytest --unstep`", times(found["--unstep"]), limit("1.7x, and `--cov`", holds))
        row("`pytest --cov`", times(found["--cov"]), "")
        row("`pytest --unstep -n 2`", times(found["-n 2"]), limit("2x", found["-n 2"] <= 2))
        rerun = found["--unstep-rerun"]
        row("`pytest --unstep-rerun`", times(rerun), limit("1.1x", rerun <= 1.1))
        row("`unstep record -m pytest`", times(found["whole"]), limit("3x", found["whole"] <= 3))
        steps, size = bench.steps(python), bench.trace.stat().st_size
        shown = f"{steps:,} steps, {megabytes(size)}, {size / steps:.2f} bytes a step"
        row("its whole trace", shown, limit("4 bytes a step", size <= 4 * steps))
        for question in QUESTIONS if package == "jinja2" else []:
            ask = partial(bench.run, python.with_name("unstep"), "replay", bench.trace, "-c", question)
            seconds = statistics.median(ask().seconds for _ in range(bench.runs))
            row(f"opening it, and `{question}`", milliseconds(seconds), "")
