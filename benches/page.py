"""The size of a page, and its times against the prompt's on the same trace."""

import json
import random
import statistics
from collections import defaultdict
from pathlib import Path
from subprocess import PIPE, Popen

from harness import PROGRAMS, Bench, Failed, limit, megabytes, milliseconds, row, table, times
from replaying import PROGRAM, Prompt, line_marked

MOST_SLOWER = 5
FIGURES = {
    "open": "open, to the source and the variables",
    "goto": "go to any step",
    "rs": "step back",
    "rn": "`rn` over a huge call",
    "rc": "`rc` to the far end",
    "c": "`c` to the far end",
}

Samples = dict[str, list[float]]


def run_prompt(prompt: Prompt, steps: int, anywhere: random.Random, samples: Samples) -> None:
    """The moves of `drive_page.py`, each followed by the commands that show the stack and the variables."""
    early, late = line_marked("EARLY"), line_marked("LATE")

    def move(command: str, line: int | None = None) -> float:
        expected = "" if line is None else f"{PROGRAM.name}({line})"
        return prompt.ask(command, expected) + prompt.ask("where") + prompt.ask("p locals()")

    with prompt.process:
        samples["open"].append(prompt.opening + move("list"))
        prompt.ask(f"b {late}")
        samples["c"].append(move("c", late))
        samples["rn"].append(move("rn", late - 1))
        prompt.ask("n")
        prompt.ask(f"b {early}")
        samples["rc"].append(move("rc", early))
        for _ in range(10):
            samples["goto"].append(move(f"goto {anywhere.randrange(1000, steps)}"))
            samples["rs"].append(move("rs"))
        prompt.process.communicate(b"q\n")


def take_turns(bench: Bench, python: Path, path: Path, steps: int) -> tuple[Samples, Samples]:
    """The prompt's times and the page's. Their runs alternate, since a shared machine's speed drifts."""
    at_prompt: Samples = defaultdict(list)
    anywhere = random.Random(1)
    command = python, PROGRAMS / "drive_page.py", path, steps, line_marked("EARLY"), line_marked("LATE")
    with Popen([str(word) for word in command], stdin=PIPE, stdout=PIPE, bufsize=0) as driver:
        assert driver.stdin is not None and driver.stdout is not None
        for run, in_page in enumerate(driver.stdout):
            if run == bench.runs:
                return at_prompt, json.loads(in_page)
            run_prompt(Prompt(python, bench.trace), steps, anywhere, at_prompt)
            driver.stdin.write(b"\n")
    raise Failed(f"drive_page.py ended with status {driver.returncode}")


def page(bench: Bench) -> None:
    """a page's size, and its times against the prompt's on 10 million steps (needs chromium)"""
    python, path = bench.environment("playwright"), bench.folder / "run.html"

    def write_page(rounds: int) -> int:
        bench.record(python, PROGRAM, rounds)
        bench.run(python.with_name("unstep"), "view", bench.trace, "-o", path)
        trace, size, steps = bench.trace.stat().st_size, path.stat().st_size, bench.steps(python)
        most = 1.5e6 + 1.4 * trace
        row(f"{steps:,}", megabytes(trace), megabytes(size), limit(megabytes(most), size <= most))
        return steps

    table("The size of a page", "steps", "trace", "page", "limit")
    steps = write_page(bench.scaled(10_000_000) // (write_page(1000) // 1000))
    at_prompt, in_page = take_turns(bench, python, path, steps)
    table(f"The page in Chromium, on {steps:,} steps", "figure", "prompt", "page", "ratio", "limit")
    for name, figure in FIGURES.items():
        fast, slow = statistics.median(at_prompt[name]), statistics.median(in_page[name])
        holds = slow <= MOST_SLOWER * fast
        row(
            figure,
            milliseconds(fast),
            milliseconds(slow),
            times(slow / fast),
            limit(f"{MOST_SLOWER}x", holds),
        )
    row("the browser has read all of the page", "", milliseconds(statistics.median(in_page["read"])), "", "")
