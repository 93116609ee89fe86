"""What recording costs, each figure against a plain run."""

import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import (
    PROGRAMS,
    USUAL_SCALE,
    WORKLOADS,
    Bench,
    Failed,
    Run,
    limit,
    megabytes,
    milliseconds,
    row,
    table,
    times,
)
from programs.small_changes import KINDS
from toolchain import environment


def slowdowns(bench: Bench, python: Path, workload: Path) -> tuple[float, float]:
    """Under unstep, and under coverage.py's C tracer."""
    program = workload, bench.scaled(USUAL_SCALE)
    pairs = [(bench.run(python, *program), bench.record(python, *program)) for _ in range(bench.runs)]
    if any(plain.output != recorded.output for plain, recorded in pairs):
        raise Failed(f"{workload.name} printed something else while it was recorded")
    covered = bench.run(python, "-m", "coverage", "run", *program, COVERAGE_CORE="ctrace")
    return (
        statistics.median(recorded.seconds / plain.seconds for plain, recorded in pairs),
        covered.seconds / statistics.median(plain.seconds for plain, _ in pairs),
    )


def overhead(bench: Bench) -> None:
    """each workload on each Python, beside coverage.py"""
    for version in bench.pythons:
        python = bench.environment("coverage", version=version)
        table(f"Workloads on Python {version}", "workload", "unstep", "coverage.py", "steps", "bytes a step")
        ours, theirs = {}, {}
        for workload in WORKLOADS:
            name = workload.stem
            if (version, name) == ("3.11", "text"):
                # There any tracing makes `text += piece` copy the whole text, which takes minutes.
                continue
            ours[name], theirs[name] = slowdowns(bench, python, workload)
            steps = bench.steps(python)
            density = bench.trace.stat().st_size / steps
            row(name, times(ours[name]), times(theirs[name]), f"{steps:,}", f"{density:.2f}")
        label = "geometric mean without text" if version == "3.11" else "geometric mean"
        most, most_for_one = {"3.11": (10, None), "3.13": (3.2, 5)}.get(version, (6, 12))
        mean, worst = statistics.geometric_mean(ours.values()), max(ours.values())
        their_mean = statistics.geometric_mean(theirs.values())
        row(label, times(mean), times(their_mean), limit(f"limit {most}x", mean <= most), "")
        if most_for_one:
            held = limit(f"limit {most_for_one}x", worst <= most_for_one)
            row("worst", times(worst), times(max(theirs.values())), held, "")


def scale(bench: Bench) -> None:
    """cost per step at ten times the usual scale"""
    python = bench.environment()
    table(
        f"Ten times the scale, on Python {bench.version}", "workload", "usual", "ten times", "ratio", "limit"
    )
    for workload in WORKLOADS:
        usual, larger = (
            bench.record(python, workload, factor * bench.scaled(USUAL_SCALE)).seconds / bench.steps(python)
            for factor in (1, 10)
        )
        costs = (f"{cost * 1e9:,.0f} ns a step" for cost in (usual, larger))
        row(workload.stem, *costs, times(larger / usual), limit("1.5x", larger <= 1.5 * usual))


def memory(bench: Bench) -> None:
    """peak memory of the recorded program"""
    python = bench.environment()
    table(f"Peak memory on Python {bench.version}", "workload", "plain", "recorded", "limit")
    for workload in WORKLOADS:
        program = PROGRAMS / "peak_memory.py", workload, bench.scaled(USUAL_SCALE)
        runs = bench.run(python, *program), bench.record(python, *program)
        plain, recorded = (int(run.output.split()[-1]) * 1024 for run in runs)
        holds = recorded <= 2.5 * plain + 100e6
        row(workload.stem, megabytes(plain), megabytes(recorded), limit("2.5x + 100 MB", holds))


def startup(bench: Bench) -> None:
    """time added by `record`, and by having unstep installed"""
    columns = "`python -c pass`", "added by having unstep installed", "the same, beside another `.pth` file"
    table("Start-up", "Python", *columns, "added by `record`")
    for version, base in bench.pythons.items():
        python = bench.environment(version=version)
        bare = environment(bench.folder / f"bare-{version}", base) / "python"
        runs = partial(bench.run, bare, "-c", "pass"), partial(bench.run, python, "-c", "pass")
        without, installed = paired(*runs, bench.runs * 200)
        # Python 3.13 and later import a codec for the first `.pth` file that they read, whatever it holds.
        others = [it.parent.parent / f"lib/python{version}/site-packages/other.pth" for it in (bare, python)]
        for other in others:
            other.write_text("# nothing\n")
        _, beside = paired(*runs, bench.runs * 200)
        for other in others:
            other.unlink()
        _, added = paired(
            partial(bench.run, python, "-c", "pass"),
            partial(bench.record, python, "-c", "pass"),
            bench.runs * 7,
        )
        row(
            version,
            milliseconds(without),
            f"{milliseconds(installed)}, {limit('limit 1 ms', installed <= 1e-3)}",
            milliseconds(beside),
            f"{milliseconds(added)}, {times(added / without)}, {limit('limit 3x', added <= 3 * without)}",
        )


def paired(baseline: Callable[[], Run], measured: Callable[[], Run], count: int) -> tuple[float, float]:
    """The baseline's seconds, and what the other adds. Neighbours are compared, since the machine drifts."""
    pairs = [(baseline().seconds, measured().seconds) for _ in range(count)]
    return statistics.median(first for first, _ in pairs), statistics.median(b - a for a, b in pairs)


def changes(bench: Bench) -> None:
    """small changes to small and to large state"""
    python = bench.environment("numpy")
    count = bench.scaled(200_000)
    title = f"Time for each turn of a loop that makes a small change, on Python {bench.version}"
    table(title, "change", "1,000 items", "1,000,000 items", "ratio", "ratio in a plain run")
    for kind in KINDS:
        programs = [(PROGRAMS / "small_changes.py", kind.__name__, size, count) for size in (1000, 1_000_000)]
        name = kind.__name__.replace("_", " ")
        plain_small, plain_large = (float(bench.run(python, *program).output) for program in programs)
        try:
            small, large = (float(bench.record(python, *program, limit=20).output) for program in programs)
        except Failed as error:
            row(name, "", str(error), "", times(plain_large / plain_small))
        else:
            costs = (f"{seconds / count * 1e9:,.0f} ns" for seconds in (small, large))
            row(name, *costs, times(large / small), times(plain_large / plain_small))
