"""How the time of each move depends on the length of the trace."""

import os
import random
import statistics
import subprocess
import time
from collections import defaultdict
from pathlib import Path

from harness import PROGRAMS, Bench, Failed, limit, megabytes, milliseconds, row, table, times

PROGRAM = PROGRAMS / "long_run.py"
# A move decodes the chunk that it ends in, and how full the last one is comes down to chance. So each length
# is recorded several times, with ends that are spread evenly over the 32,768 steps of a chunk.
EXTRA_STEPS = range(0, 1 << 15, 1 << 13)
MEMORY = "memory, mapped files aside"
# Each figure, and how many times larger it may be on a trace that is ten times longer.
LIMITS = {
    "open to the first prompt": 2,
    "`goto` anywhere, then `p`": 2,
    "`rs`": 2,
    "`rn` over a huge call": 2,
    "`last` to the far end": 3,
    "`rc` to the far end": 3,
    "`c` to the far end": 3,
    "`unstep explain`": 3,
    MEMORY: 2,
}


def line_marked(marker: str) -> int:
    lines = PROGRAM.read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if line.endswith(f"# {marker}"))


class Prompt:
    """A new `unstep replay` on the other end of two pipes."""

    def __init__(self, python: Path, trace: Path) -> None:
        start = time.perf_counter()
        command: list[str | Path] = [python.with_name("unstep"), "replay", trace]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.memory = 0
        self.read()
        self.opening = time.perf_counter() - start

    def read(self) -> str:
        assert self.process.stdout is not None
        answer = b""
        while not answer.endswith(b"(Pdb) "):
            more = os.read(self.process.stdout.fileno(), 1 << 16)
            if not more:
                raise Failed(f"the prompt ended after {answer.decode()!r}")
            answer += more
        return answer.decode()

    def ask(self, command: str, expected: str = "") -> float:
        """The seconds that a command takes, which count only if it gives the expected answer."""
        assert self.process.stdin is not None
        start = time.perf_counter()
        self.process.stdin.write(f"{command}\n".encode())
        answer = self.read()
        seconds = time.perf_counter() - start
        if expected not in answer or "***" in answer:
            raise Failed(f"`{command}` gave {answer!r}")
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        self.memory = max(self.memory, int(status.partition("RssAnon:")[2].split()[0]) * 1024)
        return seconds


def explain(python: Path, trace: Path, steps: int) -> float:
    """Follows one value from the far end of the run, and one that each turn of its loop made anew."""
    command: list[str | Path] = [python.with_name("unstep"), "explain", trace, "settings['mode']", "seed"]
    start = time.perf_counter()
    answer = subprocess.run([*command, "--at", str(steps - 3)], capture_output=True, text=True, check=False)
    if f"{PROGRAM.name}:{line_marked('EARLY')}" not in answer.stdout:
        raise Failed(f"`explain` gave {answer.stdout + answer.stderr!r}")
    return time.perf_counter() - start


def measure(bench: Bench, python: Path) -> dict[str, float]:
    steps = bench.steps(python)
    early, late = line_marked("EARLY"), line_marked("LATE")
    anywhere = random.Random(1)
    # Each in a process of its own, so that none finds what another has left in a cache.
    far_moves = {
        "`rn` over a huge call": (["goto end", f"tbreak {late}", "rc"], "rn", late - 1),
        "`last` to the far end": (["goto end", f"tbreak {late}", "rc"], "last settings['mode']", early),
        "`rc` to the far end": (["goto end", f"b {early}"], "rc", early),
        "`c` to the far end": ([f"b {late}"], "c", late),
    }
    samples = defaultdict(list)
    memory = 0
    for figure, (preparation, move, line) in [*far_moves.items()] * bench.runs:
        prompt = Prompt(python, bench.trace)
        with prompt.process:
            samples["open to the first prompt"].append(prompt.opening)
            for command in preparation:
                prompt.ask(command)
            samples[figure].append(prompt.ask(move, f"{PROGRAM.name}({line})"))
            for _ in range(10):
                seconds = prompt.ask(f"goto {anywhere.randrange(100, steps)}") + prompt.ask("p totals", "]")
                samples["`goto` anywhere, then `p`"].append(seconds)
                samples["`rs`"].append(prompt.ask("rs"))
            prompt.process.communicate(b"q\n")
        memory = max(memory, prompt.memory)
    samples["`unstep explain`"] = [explain(python, bench.trace, steps) for _ in range(bench.runs)]
    return {MEMORY: memory} | {figure: statistics.median(found) for figure, found in samples.items()}


def replay(bench: Bench) -> None:
    """moves on 100 million steps, against the same on 10 million"""
    python = bench.environment()
    bench.record(python, PROGRAM, 10_000)
    steps_per_round = bench.steps(python) // 10_000
    results, headings = [], []
    for wanted in 10_000_000, 100_000_000:
        each = []
        for extra in EXTRA_STEPS:
            bench.record(python, PROGRAM, (bench.scaled(wanted) + extra) // steps_per_round)
            each.append(measure(bench, python))
        headings.append(f"{bench.steps(python):,} steps, {megabytes(bench.trace.stat().st_size)}")
        results.append({figure: statistics.mean(found[figure] for found in each) for figure in LIMITS})
    table(f"Replaying on Python {bench.version}", "figure", *headings, "ratio", "limit")
    for figure, most in LIMITS.items():
        short, long = (result[figure] for result in results)
        show = megabytes if figure == MEMORY else milliseconds
        row(figure, show(short), show(long), times(long / short), limit(f"{most}x", long <= most * short))
