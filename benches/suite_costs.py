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
# CI compiles the project and its tests in each run. Where their bytecode is cached, the plain run is shorter.
FRESH = {"PYTHONDONTWRITEBYTECODE": "1"}
CACHED = {"PYTHONDONTWRITEBYTECODE": ""}
FIGURES = {
    "--unstep": ("`pytest --unstep`", 1.7),
    "-n 2": ("`pytest --unstep -n 2`", 2),
    "--unstep-rerun": ("`pytest --unstep-rerun`", 1.1),
    "whole": ("`unstep record -m pytest`", 3),
}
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


def costs(bench: Bench, python: Path, package: str, project: Path, state: dict[str, str]) -> dict[str, float]:
    """The slowdown of each way to run a suite. The last leaves its whole trace behind."""
    run = partial(bench.run, python, *PYTEST, cwd=project, limit=600, status=0, **state)
    run()
    covered = f"--cov={package}", "--cov-report=", f"--cov-config={os.devnull}"
    ways: dict[str, Callable[[], Run]] = {
        "--unstep": partial(run, "--unstep"),
        "--cov": partial(run, *covered, COVERAGE_CORE="ctrace"),
        "--unstep-rerun": partial(run, "--unstep-rerun"),
        "whole": partial(bench.record, python, *PYTEST, cwd=project, limit=600, status=0, **state),
    }
    in_parallel = slowdowns(bench, partial(run, "-n2"), {"-n 2": partial(run, "-n2", "--unstep")})
    return in_parallel | slowdowns(bench, run, ways)


def suites(bench: Bench) -> None:
    """Jinja2's and pyflakes' tests with `--unstep`, `--unstep-rerun` and `--cov`, and recorded whole"""
    python = bench.environment("pytest", "pytest-cov", "pytest-xdist", "trio", "markupsafe", "pip")
    projects = {package: fetch(bench, python, package) for package in RELEASES}
    fresh = {package: costs(bench, python, package, project, FRESH) for package, project in projects.items()}
    for package, project in projects.items():
        both = fresh[package], costs(bench, python, package, project, CACHED)
        title = f"{package} {RELEASES[package]} on Python {bench.version}"
        table(title, "figure", "fresh checkout", "bytecode cached", "limit")
        for way, (figure, most) in FIGURES.items():
            cells = []
            for found in both:
                holds = found[way] <= (min(most, found["--cov"]) if way == "--unstep" else most)
                cells.append(limit(times(found[way]), holds))
            row(figure, *cells, f"{most}x" + (", and `--cov`" if way == "--unstep" else ""))
        row("`pytest --cov`", *(times(found["--cov"]) for found in both), "")

        steps, size = bench.steps(python), bench.trace.stat().st_size
        table(f"The whole trace of {package}'s tests", "figure", "measured", "limit")
        shown = f"{steps:,} steps, {megabytes(size)}, {size / steps:.2f} bytes a step"
        row("size", shown, limit("4 bytes a step", size <= 4 * steps))
        for question in QUESTIONS if package == "jinja2" else []:
            ask = partial(bench.run, python.with_name("unstep"), "replay", bench.trace, "-c", question)
            seconds = statistics.median(ask().seconds for _ in range(bench.runs))
            row(f"opening it, and `{question}`", milliseconds(seconds), "")
